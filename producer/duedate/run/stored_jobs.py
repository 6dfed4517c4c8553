"""Stores with a run the jobs' names, dates and other columns, for `resume` and `status`."""

from datetime import datetime
from typing import Any

import numpy as np

from duedate.model.calendar import Calendar
from duedate.model.cells import Cell, cell_text
from duedate.model.jobs import Jobs, bare_jobs, with_fields
from duedate.model.origin import Origin, PlanSettings
from duedate.model.plan_days import holidays_for_a_run, with_recorded_holidays
from duedate.model.promises import Changes, Placement
from duedate.model.read_options import ReadOptions
from duedate.model.remembered import as_record, from_record
from duedate.run.request import Request

_FOR_CANDIDATES = ("unit", "hours_per_day", "decimal", "date_order", "encoding")
_NAMES = ("machines", "families", "assigned_machines")


def to_stored(jobs: Jobs) -> dict[str, Any]:
    origin, columns = jobs._origin, jobs.other_columns
    schedule = None if origin.implies_schedule else jobs.completion_times
    shop = {name: getattr(jobs, name) for name in _NAMES}
    # Beside the shop, where older workers pass it over, and a repeated request is still the same.
    shop["recorded_holidays"] = holidays_for_a_run(jobs)
    shop["shop"] = with_recorded_holidays(jobs._setting.shop, {})
    shop["changes"] = origin.changes and origin.changes._asdict()
    shop["whole_days"] = jobs._setting.whole_days
    shop["remembered"] = as_record(jobs._setting.remembered)
    if jobs._setting.margin is not None and (earlier := origin.warm_start):  # For what has moved.
        times = [
            [None if np.isnan(time) else time for time in each.tolist()] for each in earlier[1:]
        ]
        shop["earlier"] = [earlier.machines, *times]
    return {name: value for name, value in shop.items() if value} | {
        "source": origin.source,
        "reading": {name: getattr(origin.options, name) for name in _FOR_CANDIDATES},
        "unit": jobs.unit,
        "start": jobs.start and jobs.start.isoformat(),
        "columns": [[name, list(map(_plain, cells.tolist()))] for name, cells in columns.items()],
        "completion_times": None if schedule is None else schedule.tolist(),
        "warnings": jobs.warnings,
    }


def from_stored(request: Request) -> Jobs | None:
    """The stored jobs, or None if there were only numbers. Older runs lack some keys."""
    stored = request.spec.table
    if stored is None:
        return None
    start, schedule = stored["start"], stored.get("completion_times")
    shop = with_recorded_holidays(stored.get("shop"), stored.get("recorded_holidays", {}))
    calendar, warnings = (shop or {}).get("calendar"), tuple(stored.get("warnings", ()))
    options = ReadOptions(**stored["reading"], calendar=calendar and Calendar(**calendar))
    changes = Changes(**stored["changes"]) if "changes" in stored else None
    machines, *times = stored.get("earlier", [None])
    earlier = machines and Placement(machines, *np.array(times, dtype=float))
    problem, remembered = request.problem, from_record(stored.get("remembered"))
    return with_fields(
        bare_jobs(problem),
        unit=stored["unit"],
        start=datetime.fromisoformat(start) if start else None,
        other_columns={name: np.array(cells, dtype=object) for name, cells in stored["columns"]},
        completion_times=np.array(schedule) if schedule else None,
        machines=list(map(tuple, stored["machines"])) if "machines" in stored else None,
        families=stored.get("families"),
        assigned_machines=stored.get("assigned_machines"),
        _setting=PlanSettings.of(problem, shop, stored["unit"], "whole_days" in stored, remembered),
        _origin=Origin(
            stored["source"], options, warnings=warnings, changes=changes, warm_start=earlier
        ),
    )


def _plain(cell: Cell) -> str | float:
    return cell if isinstance(cell, int | float) and np.isfinite(float(cell)) else cell_text(cell)
