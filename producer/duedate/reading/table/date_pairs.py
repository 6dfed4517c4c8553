"""Finds columns that belong together: a date and its time of day, or a start and an end."""

import re
from collections.abc import Iterator, Sequence

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import Cells, cell_text
from duedate.model.read_options import DATE_ROLES
from duedate.reading.headers import words
from duedate.reading.history_headers import history_meaning, is_a_start
from duedate.reading.values.kinds import Kind, kind_of_column, sample_of

POINT_ROLES = ("completion_time", *DATE_ROLES)
"""The roles whose cells are points in time."""

_DATE = re.compile(r"^(?:date|datum|fecha|data)|(?:date|dt|day|datum|termin|on)$")
_TIME = re.compile(r"^(?:time|heure|hora|ora)|(?:time(?:ofday)?|tm|(?:uhr)?zeit|tijd|hour)$")
_PACKED_CLOCK = re.compile(r"0|\d{3,6}")


def headed_alike(headers: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Yield each pair of columns such as "Promise Date" and "Promise Time"."""
    names = ["".join(words(header[:100])) for header in headers]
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


def start_and_end(headers: Sequence[str], grid: CellGrid) -> tuple[int, int] | None:
    """The columns of dates that say when work began and ended, if there is just one such pair."""
    starts = [at for at, header in enumerate(headers) if is_a_start(header)]
    ends = [at for at, each in enumerate(headers) if history_meaning(each)[0] == "completion_time"]
    starts, ends = ([at for at in each if _are_dates(grid.columns[at])] for each in (starts, ends))
    return (starts[0], ends[0]) if len(starts) == len(ends) == 1 else None


def _are_dates(cells: Cells) -> bool:
    return kind_of_column(cells) is Kind.DATES


def _are_times_of_day(cells: Cells) -> bool:
    kind = kind_of_column(cells)
    if kind is Kind.NUMBERS:
        return all(_PACKED_CLOCK.fullmatch(cell_text(cell)) for cell in sample_of(cells))
    return kind in (Kind.TIMES_OF_DAY, Kind.CLOCKS, Kind.NOTHING)
