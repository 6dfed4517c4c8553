"""Stores with a run the jobs' names, dates and other columns, for `resume` and `status`."""

import math
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from duedate.model.bare_jobs import bare_jobs, bare_routings
from duedate.model.calendar import Calendar
from duedate.model.cells import Cell, cell_text
from duedate.model.jobs import Jobs, with_fields
from duedate.model.origin import Origin, PlanSettings
from duedate.model.plan_days import holidays_for_a_run, with_recorded_holidays
from duedate.model.promises import Changes, Placement
from duedate.model.read_options import ReadOptions
from duedate.model.remembered import as_record, from_record
from duedate.model.routings import Alternative, Routings
from duedate.run.request import Request
from duedate_worker.arrays import Floats
from duedate_worker.model.problem import Problem

_FOR_CANDIDATES = ("unit", "hours_per_day", "decimal", "date_order", "encoding")
_NAMES = ("machines", "families", "assigned_machines")


def to_stored(jobs: Jobs) -> dict[str, Any]:
    origin = jobs._origin
    shop: dict[str, Any] = {}
    # Beside the shop, where older workers pass it over, and a repeated request is still the same.
    shop["recorded_holidays"] = holidays_for_a_run(jobs)
    shop["shop"] = with_recorded_holidays(jobs._setting.shop, {})
    shop["changes"] = origin.changes and origin.changes._asdict()
    shop["whole_days"] = jobs._setting.whole_days
    shop["remembered"] = as_record(jobs._setting.remembered)
    shop["routings"] = jobs._routings and _stored_routings(jobs._routings, origin)
    if jobs._setting.margin is not None and (earlier := origin.warm_start):  # For what has moved.
        shop["earlier"] = [earlier.machines, *map(_numbers, earlier[1:])]
    return {name: value for name, value in shop.items() if value} | {
        "source": origin.source,
        "reading": {name: getattr(origin.options, name) for name in _FOR_CANDIDATES},
        "unit": jobs.unit,
        "start": jobs.start and jobs.start.isoformat(),
        **_stored_rows(jobs, origin),
        "warnings": jobs.warnings,
    }


def from_stored(request: Request) -> Jobs | None:
    """The stored jobs, or None if there were only numbers. Older runs lack some keys."""
    stored = request.spec.table
    if stored is None:
        return None
    start = stored["start"]
    shop = with_recorded_holidays(stored.get("shop"), stored.get("recorded_holidays", {}))
    calendar, warnings = (shop or {}).get("calendar"), tuple(stored.get("warnings", ()))
    options = ReadOptions(**stored["reading"], calendar=calendar and Calendar(**calendar))
    changes = Changes(**stored["changes"]) if "changes" in stored else None
    machines, *times = stored.get("earlier", [None])
    earlier = machines and Placement(machines, *np.array(times, dtype=float))
    problem, remembered = request.problem, from_record(stored.get("remembered"))
    jobs = bare_jobs(problem)
    if "routings" in stored:
        jobs = with_fields(jobs, _routings=_routings_from(stored["routings"], problem, jobs))
    return with_fields(
        _with_rows(jobs, stored),
        unit=stored["unit"],
        start=datetime.fromisoformat(start) if start else None,
        _setting=PlanSettings.of(problem, shop, stored["unit"], "whole_days" in stored, remembered),
        _origin=Origin(
            stored["source"], options, warnings=warnings, changes=changes, warm_start=earlier
        ),
    )


def _stored_rows(rows: Jobs, origin: Origin) -> dict[str, Any]:
    """What the problem does not hold of each job, or of each operation."""
    columns = rows.other_columns
    ends = None if origin.implies_schedule else rows.completion_times
    return {name: names for name in _NAMES if (names := getattr(rows, name))} | {
        "columns": [[name, list(map(_plain, cells.tolist()))] for name, cells in columns.items()],
        "completion_times": None if ends is None else _numbers(ends),
    }


def _with_rows(rows: Jobs, stored: dict[str, Any]) -> Jobs:
    ends = stored.get("completion_times")
    return with_fields(
        rows,
        other_columns={name: np.array(cells, dtype=object) for name, cells in stored["columns"]},
        completion_times=np.array(ends, dtype=float) if ends else None,
        machines=list(map(tuple, stored["machines"])) if "machines" in stored else None,
        families=stored.get("families"),
        assigned_machines=stored.get("assigned_machines"),
    )


def _stored_routings(routings: Routings[Jobs], origin: Origin) -> dict[str, Any]:
    return _stored_rows(routings.operations, origin) | {
        "names": routings.names,
        "turns": routings.turns.tolist(),
        "alternatives": [
            [operation, [[list(each.machines), each.time] for each in choices]]
            for operation, choices in routings.alternatives.items()
        ],
    }


def _routings_from(stored: dict[str, Any], problem: Problem, jobs: Jobs) -> Routings[Jobs]:
    bare = bare_routings(problem, jobs)
    return replace(
        bare,
        operations=_with_rows(bare.operations, stored),
        names=stored["names"],
        turns=np.array(stored["turns"]),
        alternatives={
            operation: tuple(Alternative(tuple(machines), time) for machines, time in choices)
            for operation, choices in stored["alternatives"]
        },
    )


def _numbers(times: Floats) -> list[float | None]:
    return [None if math.isnan(time) else time for time in times.tolist()]


def _plain(cell: Cell) -> str | float:
    return cell if isinstance(cell, int | float) and np.isfinite(float(cell)) else cell_text(cell)
