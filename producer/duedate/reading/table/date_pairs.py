"""Finds columns that belong together: a date and its time of day, or a start and an end."""

import re
from collections.abc import Iterator, Sequence

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import Cells, cell_text
from duedate.model.read_options import DATE_ROLES
from duedate.reading.headers import words
from duedate.reading.history_headers import history_meaning, is_a_start
from duedate.reading.values.kinds import Kind, is_a_time_of_day, kind_of_column, sample_of
from duedate.reading.values.times_of_day import PACKED_CLOCK

POINT_ROLES = ("completion_time", *DATE_ROLES)
"""The roles whose cells are points in time."""

_DATE = re.compile(r"^(?:date|datum|fecha|data)|(?:date|dt|day|datum|termin|on)$")
_TIME = re.compile(r"^(?:time|heure|hora|ora)|(?:time(?:ofday)?|tm|(?:uhr)?zeit|tijd|hour)$")
"""The words that begin or end a header. Without them, the headers of a pair are the same."""
_REMARK = re.compile(r"[(\[].*")
"""As in "Due Date (local)"."""


def headed_alike(headers: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Yield each pair of columns such as "Promise Date" and "Promise Time"."""
    names = ["".join(words(_REMARK.sub("", header[:100]))) for header in headers]
    timed = {_TIME.sub("", name, 1): at for at, name in enumerate(names) if _TIME.search(name)}
    for at, name in enumerate(names if timed else ()):
        for stem in dict.fromkeys([name, _DATE.sub("", name, 1)]):
            if stem and timed.get(stem, at) != at:
                yield at, timed[stem]


def times_of_day_beside_dates(headers: Sequence[str], grid: CellGrid) -> dict[int, int]:
    """For each column of dates, the one that has their times of day, by header and by content."""
    return {
        dates: times
        for dates, times in headed_alike(headers)
        if _are_times_of_day(grid.columns[times]) and _are_dates(grid.columns[dates])
    }


def start_and_end(
    headers: Sequence[str], grid: CellGrid, kind: Kind = Kind.DATES
) -> tuple[int, int] | None:
    """The columns of one kind that say when work began and ended, if just one pair does."""

    def holding_it(columns: Iterator[int]) -> list[int]:
        return [at for at in columns if kind_of_column(grid.columns[at]) is kind]

    starts = holding_it(at for at, header in enumerate(headers) if is_a_start(header))
    roles = (history_meaning(header)[0] for header in headers)
    ends = holding_it(at for at, role in enumerate(roles) if role == "completion_time")
    return (starts[0], ends[0]) if len(starts) == len(ends) == 1 else None


def _are_dates(cells: Cells) -> bool:
    return kind_of_column(cells) is Kind.DATES


def _are_times_of_day(cells: Cells) -> bool:
    kind = kind_of_column(cells)
    if kind is Kind.NUMBERS:
        return all(PACKED_CLOCK.fullmatch(cell_text(cell)) for cell in sample_of(cells))
    if kind is Kind.DURATIONS:  # As 14h30 seems, and a database's TIME in a data frame.
        return all(map(is_a_time_of_day, sample_of(cells)))
    return kind in (Kind.TIMES_OF_DAY, Kind.CLOCKS, Kind.NOTHING)
