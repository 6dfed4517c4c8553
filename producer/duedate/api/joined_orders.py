"""Joins the new orders of `quote` to the jobs of a plan, with the routings of either."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from duedate.api.missing_orders import remembering
from duedate.model.jobs import Jobs, with_fields
from duedate.model.origin import Origin
from duedate.model.routings import Routings
from duedate_worker.arrays import Bools, Floats


def joined(planned: Jobs, orders: Jobs, now: float) -> Jobs:
    """The plan's jobs and then the orders, which have no promise yet and are there from `now`."""
    both = _concatenated(planned, orders)
    if now and both.release_times is not None:
        both.release_times[len(planned) :] = np.maximum(both.release_times[len(planned) :], now)
    if planned._routings or orders._routings:
        routings = _joined_routings(_routings_of(planned), _routings_of(orders))
        of_operations = dict.fromkeys(("machines", "families", "assigned_machines"))
        both = with_fields(both, _routings=routings, **of_operations)
    both = with_fields(both, _origin=Origin(planned._origin.source, planned._origin.options))
    return remembering(both, planned._setting.remembered)


def _concatenated(planned: Jobs, orders: Jobs) -> Jobs:
    """Both are jobs, or both are operations."""
    parts = (planned, orders)

    def numbers(values: Iterable[Floats | Bools | float | None], blank: float) -> Floats:
        filled = (blank if each is None else each for each in values)
        return np.concatenate([np.full(len(p), v) for p, v in zip(parts, filled, strict=True)])

    def cells(values: Iterable[Iterable[Any] | None], blank: object) -> list[Any]:
        pairs = zip(parts, values, strict=True)
        return list(chain(*([blank] * len(p) if v is None else v for p, v in pairs)))

    def names(field: str, blank: object) -> list[Any] | None:
        all_names = cells((getattr(part, field) for part in parts), blank)
        return all_names if any(all_names) else None

    weights = numbers([part.late_weights for part in parts], 1.0)
    others = {
        name: np.array(cells([_listed(part, name) for part in parts], ""), dtype=object)
        for name in dict.fromkeys(chain(planned.other_columns, orders.other_columns))
    }
    return with_fields(
        planned,
        ids=planned.ids + orders.ids,
        processing_times=numbers([part.processing_times for part in parts], 0.0),
        completion_times=None,
        early_weights=1.0,
        late_weights=1.0 if (weights == 1).all() else weights,
        other_columns=others,
        release_times=numbers([part.release_times for part in parts], 0.0),
        promised_dates=numbers([planned.promised_dates, None], np.nan),
        machines=names("machines", ()),
        families=names("families", ""),
        assigned_machines=names("assigned_machines", ""),
        running=None if planned.running is None else numbers([planned.running, None], 0.0) > 0,
    )


def _listed(jobs: Jobs, column: str) -> list[Any] | None:
    return jobs.other_columns[column].tolist() if column in jobs.other_columns else None


def _routings_of(jobs: Jobs) -> Routings[Jobs]:
    """Operations get their job's other columns, which the other part may have by operation."""
    if (routings := jobs._routings) is None:
        count = len(jobs)
        ones = np.ones(count, dtype=np.int64)
        return Routings(ones, jobs, ["1"] * count, np.zeros(count), {}, np.arange(count))
    others = {name: cells.repeat(routings.counts) for name, cells in jobs.other_columns.items()}
    others |= routings.operations.other_columns
    return replace(routings, operations=with_fields(routings.operations, other_columns=others))


def _joined_routings(planned: Routings[Jobs], orders: Routings[Jobs]) -> Routings[Jobs]:
    shifted = {len(planned.names) + step: each for step, each in orders.alternatives.items()}
    return Routings(
        np.concatenate((planned.counts, orders.counts)),
        _concatenated(planned.operations, orders.operations),
        planned.names + orders.names,
        np.concatenate((planned.waits, orders.waits)),
        {**planned.alternatives, **shifted},
        np.concatenate((planned.turns, planned.turns.max() + 1 + orders.turns)),
    )
