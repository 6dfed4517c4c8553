"""Keep with a run what its file said beyond the numbers, for `resume` and `status` to show."""

from datetime import datetime
from typing import Any

import numpy as np

from duedate.model.jobs import Cell, JobTable, cell_text
from duedate.model.read_options import ReadOptions
from duedate.run.request import Request

_FOR_CANDIDATES = ("unit", "hours_per_day", "decimal", "date_order", "encoding")


def to_stored(table: JobTable, reading: ReadOptions) -> dict[str, Any]:
    columns = table.other_columns
    return {
        "source": table.source,
        "reading": {name: getattr(reading, name) for name in _FOR_CANDIDATES},
        "unit": table.unit,
        "start": table.start and table.start.isoformat(),
        "columns": [[name, list(map(_plain, cells.tolist()))] for name, cells in columns.items()],
    }


def from_stored(request: Request) -> JobTable:
    """A run that was started from Python has no table, and gets a bare one."""
    problem, stored = request.problem, request.spec.table or {}
    start = stored.get("start")
    return JobTable(
        source=stored.get("source", "the run's jobs"),
        ids=request.spec.ids or [str(number) for number in range(1, len(problem) + 1)],
        processing_times=problem.processing_times,
        early_weights=1.0 if (problem.early_weights == 1).all() else problem.early_weights,
        late_weights=1.0 if (problem.late_weights == 1).all() else problem.late_weights,
        unit=stored.get("unit"),
        start=datetime.fromisoformat(start) if start else None,
        other_columns={
            name: np.array(cells, dtype=object) for name, cells in stored.get("columns", ())
        },
    )


def stored_reading(request: Request) -> ReadOptions:
    """The options with which the run's candidates were read."""
    return ReadOptions(**(request.spec.table or {}).get("reading", {}))


def _plain(cell: Cell) -> str | float:
    return cell if isinstance(cell, int | float) and np.isfinite(float(cell)) else cell_text(cell)
