"""The jobs of a file, checked and in one unit of time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from duedate.model.units import SECONDS
from duedate_worker.errors import InputError
from duedate_worker.maths.arrays import Floats

Cell: TypeAlias = str | float | int | bool | datetime | date | time | timedelta
"""One value as the file holds it. An empty cell is the empty string."""
Cells: TypeAlias = NDArray[Any]
"""An array of cells: compact strings from a text file, objects from a workbook or JSON."""


@dataclass(frozen=True, eq=False)
class JobTable:
    """Every sequence lists the jobs as the file does."""

    source: str
    """The file's name, for display."""
    ids: list[str]
    processing_times: Floats
    completion_times: Floats | None = None
    early_weights: Floats | float = 1.0
    late_weights: Floats | float = 1.0
    unit: str | None = None
    """Such as "hours"; None for plain numbers."""
    start: datetime | None = None
    """When time zero is. A table with a start has a unit."""
    notices: tuple[str, ...] = ()
    """How the file was understood, in sentences for the user."""
    other_columns: Mapping[str, Cells] = field(default_factory=dict)
    exponent: float | None = None
    """The exponent that a saved plan records."""
    alpha: float | None = None

    def moments(self, times: Floats) -> list[datetime]:
        """`moment` for many times at once."""
        self.moment(times.max(initial=0.0))  # Refuses a time beyond the calendar.
        zero, seconds = self.moment(0.0), np.rint(times * SECONDS[self.unit or ""])
        return [zero + step for step in seconds.astype("timedelta64[s]").tolist()]

    def moment(self, time: float) -> datetime:
        """Return the date and time that lies `time` units after the start, to the second."""
        if self.start is None or self.unit is None:
            raise InputError("dates and times need --start and --unit")
        try:
            return self.start + timedelta(seconds=round(float(time) * SECONDS[self.unit]))
        except OverflowError:
            raise InputError(
                f"{time:g} {self.unit} after the start is beyond the year 9999; "
                "check --unit, or leave out --start"
            ) from None


def cell_text(cell: Cell) -> str:
    """Write a cell as a spreadsheet shows it: 7 and not 7.0, 26:30:00 and not "1 day, 2:30:00"."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(abs(cell).total_seconds()), 60)
        return f"{'-' if cell.days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
