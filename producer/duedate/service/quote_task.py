"""The task `duedate.quote`: a short one, which stores no run and loads no kernel."""

from typing import Any

from duedate.api.current_plan import CurrentPlan
from duedate.api.quoting import quote
from duedate.api.shop import shop_for
from duedate.model.jobs import Jobs, by_operation
from duedate.reading.faults import Remarks
from duedate_worker import limits
from duedate_worker.messages.quoting import ONE_ORDER, SEVERAL_ORDERS, QuoteRequest
from duedate_worker.tasks import within_memory

_OPTIONS = ("wanted", "start", "margin", "exponent", "whole_days")


@within_memory
def answer_a_quote(message: object) -> dict[str, Any]:
    """Fit new orders into a plan. The result is what `duedate quote --json` prints."""
    request = QuoteRequest.parse(message)
    keywords = request.given(ONE_ORDER + _OPTIONS)
    return quote(request.plan, _orders_of(request), **keywords).to_dict()


def _orders_of(request: QuoteRequest) -> Jobs | None:
    """The orders that were given as lists. The plan says what their times mean.

    Each order is tried on each machine several times, so their product is limited. In a job shop,
    each try may move the whole plan.
    """
    lists = request.given(SEVERAL_ORDERS)
    if not lists:
        return None
    planned = CurrentPlan.of(request.plan, None, Remarks()).jobs
    machines, _ = shop_for(planned, None, None, Remarks())
    lists["promised_dates"] = lists.pop("wanted_dates", None)
    if request.has_routings:
        waits = request.waits or [None] * len(lists["processing_times"])
        lists["waits"] = [wait or 0.0 for wait in waits]
    orders = Jobs(**lists, unit=planned.unit, start=planned.start)
    limits.require_quote(len(orders), len(planned), len(machines) if machines else 1)
    if planned._routings or orders._routings or (machines and machines.downtime):
        limits.require_job_shop_quote(len(by_operation(orders)), len(by_operation(planned)))
    return orders
