"""The new orders of `quote`: from its keywords or from a file, in the plan's unit of time."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Any, TypeAlias, TypeGuard, cast

import numpy as np
from numpy.typing import ArrayLike

from duedate.api.arguments import KeywordGroup, reinterpreted
from duedate.api.reading import read_as_asked
from duedate.api.remarks import log_final_reading
from duedate.model.jobs import Jobs, by_operation, with_fields, with_shared_ids_as_routings
from duedate.model.names import SEPARATOR, as_name, as_names, divided, folded, suggestion
from duedate.model.origin import RawTable
from duedate.model.promises import MADE_UP_ID
from duedate.reading.faults import Remarks, jobs_named, quoted
from duedate.reading.formats.frames import Frame
from duedate.reading.option_checks import flag_of
from duedate.reading.shop.machines import unknown_part
from duedate.reading.typed_times import Duration, PlanClock
from duedate_worker.arrays import Floats, as_number
from duedate_worker.errors import InputError

Orders: TypeAlias = Jobs | str | os.PathLike[str] | Frame | ArrayLike

_OF_ONE_ORDER = ("work", "machine", "family", "id")
_OF_TYPED_TIMES = ("unit", "hours_per_day", "date_order")
"""The options for reading that mean something without a file."""


@dataclass(frozen=True, kw_only=True)
class OrderKeywords(KeywordGroup):
    """The keywords that describe one order, in place of a file."""

    work: Duration | None = None
    machine: str | Iterable[str] | None = None
    family: str | None = None
    id: object = None
    late_weight: float | None = None


def new_orders(
    given: Orders | None,
    asked: OrderKeywords,
    planned: Jobs,
    clock: PlanClock,
    reading: Mapping[str, Any],
    remarks: Remarks,
) -> Jobs:
    """The orders, in the plan's unit and since its start. Their promised dates are wanted ones."""
    unused = [name for name, value in reading.items() if value and name not in _OF_TYPED_TIMES]
    if unused and not _is_a_table(given):
        flag = flag_of(unused[0])
        raise InputError(f"{flag} is for a file of new orders, and there is none; leave it out")
    if given is None:
        orders = _one_order(asked, clock, reading.get("unit"))
    elif flags := [f"--{name}" for name in _OF_ONE_ORDER if getattr(asked, name) is not None]:
        raise InputError(f"the new orders are given already, so leave out {', '.join(flags)}")
    else:
        orders = _read(given, asked.late_weight, planned, reading)
        orders = with_shared_ids_as_routings(_converted(orders, clock, remarks))
    if not orders._origin.has_ids:
        missing = [order.id for order in planned._setting.remembered]
        orders = _named(orders, _free_ids(len(orders), {*planned.ids, *missing}))
    if taken := list(filter(set(planned.ids).__contains__, orders.ids)):
        remedy = "another --id" if given is None else "only new orders, with ids of their own"
        raise InputError(f"the plan has {jobs_named(taken)} already; give {remedy}")
    if orders.running is not None:
        running = jobs_named(orders.ids, orders.running)
        raise InputError(f"a new order cannot be running, as {running} is; plan again")
    _require_known_machines(orders, planned, is_from_a_file=given is not None)
    return orders


def wanted_dates(orders: Jobs, wanted: float, planned: Jobs, remarks: Remarks) -> Floats:
    """Each order's own date, else `wanted`, else the promise that the plan remembers for its id."""
    own = np.full(len(orders), np.nan) if orders.promised_dates is None else orders.promised_dates
    dates = np.where(np.isnan(own), wanted, own)
    for order in planned._setting.remembered:
        if order.id in orders.ids and np.isnan(dates[at := orders.ids.index(order.id)]):
            dates[at] = order.due_date
            remarks.note(
                f"{quoted(order.id)} had a promise before it went missing, so that is the date it "
                "wants. If it is another order, give it another id."
            )
    return dates


def _one_order(asked: OrderKeywords, clock: PlanClock, unit: str | None) -> Jobs:
    if asked.work is None:
        raise InputError("give the new order's --work, as in --work '90 min', or a file of orders")
    name = None if asked.id is None else str(asked.id).strip()
    if name == "":
        raise InputError("--id is empty")
    return Jobs(
        [clock.work(asked.work, unit)],
        ids=name and [name],
        late_weights=_weight(asked.late_weight),
        machines=[as_names(asked.machine)],
        families=[as_name(asked.family)],
    )


def _weight(given: float | None) -> float:
    return 1.0 if given is None else as_number(given, "non-negative", "--late-weight")


def _free_ids(needed: int, taken: Collection[str]) -> list[str]:
    """NEW, NEW-2 and so on."""
    names = chain([MADE_UP_ID], (f"{MADE_UP_ID}-{number}" for number in count(2)))
    free = (name for name in names if name not in taken)
    return [next(free) for _ in range(needed)]


def _named(orders: Jobs, ids: list[str]) -> Jobs:
    if routings := orders._routings:
        steps = with_fields(routings.operations, ids=np.repeat(ids, routings.counts).tolist())
        routings = replace(routings, operations=steps)
    return with_fields(orders, ids=ids, _routings=routings)


def _read(given: Orders, weight: float | None, planned: Jobs, reading: Mapping[str, Any]) -> Jobs:
    """Read the orders for the plan's shop, or interpret them again if they have been read."""
    unit = reading.get("unit") or planned.unit
    if _is_a_table(given):
        shop = planned._setting.shop or True
        own = {"start": planned.start, "for_shop": shop, "late_weight": weight, "unit": unit}
        return read_as_asked(given, **{**reading, **own, "for_plan": True})
    jobs = given if isinstance(given, Jobs) else Jobs(cast("ArrayLike", given), unit=unit)
    origin = jobs._origin
    options = replace(origin.options, unit=jobs.unit or planned.unit, has_shop=True, for_plan=True)
    if isinstance(origin.raw, RawTable) and origin.raw.start is None:
        origin = replace(origin, raw=origin.raw._replace(start=planned.start))
    options = options.with_calendar(planned._origin.options.calendar)
    orders = reinterpreted(with_fields(jobs, _origin=origin), options)
    orders = with_fields(orders, _origin=replace(orders._origin, has_ids=origin.has_ids))
    log_final_reading(orders, origin)
    return orders if weight is None else with_fields(orders, late_weights=_weight(weight))


def _is_a_table(given: object) -> TypeGuard[str | os.PathLike[str] | Frame]:
    return isinstance(given, str | os.PathLike | Frame)


def _converted(orders: Jobs, clock: PlanClock, remarks: Remarks) -> Jobs:
    """Bring the orders' times to the plan's unit and start."""
    if orders.unit and not clock.unit:
        remarks.warn(
            f"The plan has no unit of time, so it was taken to be in {orders.unit}, as the new "
            "orders are."
        )
    if orders.start and not clock.timeline:
        raise InputError("the new orders have dates, and the plan has none; plan with --start")
    try:
        scale = clock.scale(orders.unit if clock.unit else None)
    except InputError as error:
        raise InputError(f"the new orders' work {error}") from None

    def times(values: Floats | None, begins: bool) -> Floats | None:
        if values is not None and clock.timeline and orders._timeline:
            return clock.timeline.converted_from(values, orders._timeline, begins)
        return None if values is None else values * scale

    return with_fields(
        _scaled(orders, scale),
        release_times=times(orders.release_times, begins=True),
        promised_dates=times(orders.promised_dates, begins=False),
    )


def _scaled(orders: Jobs, scale: float) -> Jobs:
    """The orders with their work and waits in another unit, and on no machine yet."""
    times = by_operation(orders).processing_times * scale
    if (routings := orders._routings) is None:
        return with_fields(orders, processing_times=times, assigned_machines=None)
    routings = replace(
        routings,
        operations=_scaled(routings.operations, scale),
        waits=routings.waits * scale,
        alternatives={
            step: tuple(each._replace(time=each.time * scale) for each in choices)
            for step, choices in routings.alternatives.items()
        },
    )
    work = np.add.reduceat(times, np.cumsum(routings.counts) - routings.counts)
    return with_fields(orders, processing_times=work, _routings=routings)


def _require_known_machines(orders: Jobs, planned: Jobs, *, is_from_a_file: bool) -> None:
    """A name that the plan does not have must not add a machine to it."""
    machines = (planned._setting.shop or {}).get("machines") or [{"name": "1"}]
    groups = (each.get("group", "").split(SEPARATOR) for each in machines)
    known = dict.fromkeys(filter(None, chain((each["name"] for each in machines), *groups)))
    spellings, steps = set(map(folded, known)), by_operation(orders)
    for order, choice in zip(steps.ids, steps.machines or (), strict=False):
        for name in choice:
            if folded(divided(name, spellings)[0]) not in spellings:
                name = unknown_part(name, known)
                hint = suggestion(name, known) if planned._setting.shop else "it has one machine."
                raise InputError(
                    f"order {order}: the plan has no machine or group {quoted(name)}; "
                    f"{hint}{' To ignore the column, give --column machine=' * is_from_a_file}"
                )
