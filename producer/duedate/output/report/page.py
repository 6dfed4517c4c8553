"""Puts the figures, the charts and the table together into one HTML page."""

from functools import cache
from itertools import chain
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from duedate.model.outcome import Outcome
from duedate.model.plan import Plan, PlanRow
from duedate.model.planned import Planned
from duedate.output import advice, verdict, wording
from duedate.output.report.curves import cost_curve, search_history
from duedate.output.report.figures import headline_figures
from duedate.output.report.gantt import MOST_LABELLED, Gantt, gantt, state
from duedate.output.report.listing import MOST_OTHER_COLUMNS, job_columns
from duedate.output.report.planned import planned_view
from duedate.output.report.routes import routes_view
from duedate.output.report.shop import changes_view, shop_view

_MOST_LISTED = 2000
_MOST_DRAWN = 1000
_MOST_CANDIDATES = 100
_JOBS_IN_CLOSE_UP = 50


class _CloseUp(NamedTuple):
    rows: list[PlanRow]
    chart: Gantt


def render_report(plan: Plan) -> str:
    """Return a page that needs no script and no network, a few megabytes at most."""
    result = plan.result
    search = result if isinstance(result, Outcome) else None
    listed = list(plan.rows(slice(_MOST_LISTED)))
    overview = _overview(plan, in_full=True)
    has_lanes = overview["shop"] and overview["shop"].charts
    shows_costs = not overview["planned"]
    template = templates().get_template("report.html")
    return template.render(
        overview,
        close_ups=_close_ups(listed, plan) if not has_lanes else (),
        curve=cost_curve(result) if shows_costs and advice.has_quotes(result) else None,
        history=search_history(search) if search and shows_costs else None,
        candidates=search.top[:_MOST_CANDIDATES] if search else (),
        columns=job_columns(listed, plan),
        states=list(map(state, listed)),
        columns_left_out=max(0, len(plan.jobs.other_columns) - MOST_OTHER_COLUMNS),
    )


def render_notebook(plan: Plan) -> str:
    """Return the top of the report, as a fragment of a page."""
    return templates().get_template("notebook.html").render(_overview(plan, in_full=False))


def _overview(plan: Plan, *, in_full: bool) -> dict[str, Any]:
    """Gather the template's values for the part that the report and a notebook share."""
    result, shop = plan.result, shop_view(plan, in_full=in_full)
    routes = routes_view(plan, in_full=in_full)
    shared = {
        "plan": plan,
        "search": result if isinstance(result, Outcome) else None,
        "problem": result._problem,
        "shop": shop,
        "routes": routes,
        "linked": {route.job for route in routes.routes} if routes and in_full else set(),
        "changes": changes_view(plan, in_full=in_full),
    }
    if isinstance(result, Planned):
        return shared | {"planned": planned_view(plan, result, in_full=in_full)}
    is_mixed = advice.has_quotes(result) and advice.promise_count(result)
    drawn_every = -(-len(plan) // _MOST_DRAWN)
    return shared | {
        "planned": None,
        "figures": headline_figures(plan, shop.workloads if shop else ()),
        "is_quote": result._problem.objective.quoted[result.order] if is_mixed else None,
        "gantt": gantt(list(plan.rows(slice(drawn_every - 1, None, drawn_every))), plan),
        "drawn_every": drawn_every,
    }


def _close_ups(rows: list[PlanRow], plan: Plan) -> list[_CloseUp]:
    """Split a chart with too many rows for labels into parts that have room for them."""
    if len(rows) <= MOST_LABELLED:
        return []
    firsts = range(0, len(rows), _JOBS_IN_CLOSE_UP)
    parts = [rows[first : first + _JOBS_IN_CLOSE_UP] for first in firsts]
    return [_CloseUp(part, gantt(part, plan)) for part in parts]


@cache
def templates() -> Environment:
    loaded = Environment(
        loader=PackageLoader("duedate.output.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    loaded.globals.update(advice=advice, verdict=verdict, wording=wording)
    loaded.filters.update(
        flattened=lambda lists: list(chain.from_iterable(lists)),
        number=wording.number,
        amount=wording.amount,
        counted=wording.counted,
        visible=wording.visible,
    )
    return loaded
