"""What a column holds, judged by a sample of its cells and not by its header."""

import re
from collections import Counter
from datetime import date, time, timedelta
from enum import StrEnum
from functools import lru_cache

from duedate.model.cells import Cell, Cells, cell_text
from duedate.reading.faults import CellError
from duedate.reading.values.clocks import A_RANGE
from duedate.reading.values.column import shape_of
from duedate.reading.values.date_column import COMPACT_DATE
from duedate.reading.values.date_names import english_namings, words_in
from duedate.reading.values.days import NO_YEAR, DateStyle
from duedate.reading.values.durations import is_duration
from duedate.reading.values.times_of_day import time_of_day_in
from duedate.reading.values.timestamps import is_shape_of_a_date, parse_date

_SAMPLE = 40
_NUMBER = re.compile(r"[-+−]?[\d.,'\u2019\s]*\d[.,]?(?:[eE][-+]?\d+)?")
_MAY_BE_A_SIZE = re.compile(r"[\d.,\s]+(?:mm?|ss?|d|w)", re.IGNORECASE)
"""As in "5 m" and "40 W"."""
_A_WHOLE_DATE = re.compile(
    r"""\d([-./]\ ?)\d\d?\1\d        # 14/5/27, but not a thread such as 1/4-20
      | \d\D+\d{4} | \d{4}\D+\d      # Anything with a year in full
      | \d\W*[^\W\d_]{3,}\W*\d\d     # 14-Mai-27
    """,
    re.VERBOSE,
)
_A_DAY_WITHOUT_A_YEAR = re.compile(
    r"""11/11 | 11?\.\ ?11?\.                    # 14/05 and 14.5., but not a size such as 3/4
      | 11? (?:\.\ |-|\ de\ ) [^\W\d_]{3,}\.?    # 14. Mai, 14-mai and 14 de mayo
      | 11?[月월] \ ? 11? \D*
    """,
    re.VERBOSE,
)
"""By shape. Any word after a number might be a month, but the languages are slow to load."""
_YEARS = range(1990, 2100)
_LEAST_SHARE = 0.2


class Kind(StrEnum):
    NOTHING = "nothing"
    TEXT = "text"
    NUMBERS = "numbers"
    DATES = "dates"
    TIMES_OF_DAY = "times of day"
    CLOCKS = "times of day or durations"
    DURATIONS = "durations"


def kind_of_column(cells: Cells) -> Kind:
    """The kind of most of the cells that have a digit, if those are not a small minority.

    So "TBD" or "ASAP" beside dates changes nothing, and neither does one date among remarks.
    """
    sample = sample_of(cells)
    kinds = Counter(kind for cell in sample if (kind := _kind(cell)) is not None)
    if {Kind.TIMES_OF_DAY, Kind.DURATIONS} & kinds.keys():  # These settle what 1:30 is.
        settled = Kind.TIMES_OF_DAY if kinds[Kind.TIMES_OF_DAY] else Kind.DURATIONS
        kinds[settled] += kinds.pop(Kind.CLOCKS, 0)
    for kind, count in kinds.most_common(1):
        if count >= _LEAST_SHARE * len(sample):
            return kind
    return Kind.TEXT if sample else Kind.NOTHING


def sample_of(cells: Cells) -> list[Cell]:
    """Some filled cells from all over the column."""
    spread = cells[:: max(1, len(cells) // _SAMPLE)]
    if 2 * (spread == "").sum() > len(spread):
        spread = cells[cells != ""]
    return [cell for cell in spread[:: max(1, len(spread) // _SAMPLE)].tolist() if cell != ""]


def _kind(cell: Cell) -> Kind | None:
    """None for a cell that says nothing of its column."""
    if COMPACT_DATE.fullmatch(text := cell_text(cell)):
        return Kind.DATES if int(text[:4]) in _YEARS else None
    if isinstance(cell, str):
        return _kind_of_text(cell)
    if isinstance(cell, date):
        return Kind.DATES if cell.year in _YEARS else None
    if isinstance(cell, time | timedelta):
        return Kind.CLOCKS if isinstance(cell, time) else Kind.DURATIONS
    return Kind.TEXT if isinstance(cell, bool) else Kind.NUMBERS


@lru_cache(maxsize=4096)
def _kind_of_text(text: str) -> Kind | None:
    shape = shape_of(text)
    if "1" not in shape:
        return None
    if not is_shape_of_a_date(shape):
        if _NUMBER.fullmatch(shape):
            return Kind.NUMBERS
        if _MAY_BE_A_SIZE.fullmatch(shape) or not is_duration(text):
            return Kind.TEXT
        return Kind.CLOCKS if ":" in text and is_a_time_of_day(text) else Kind.DURATIONS
    return Kind.TIMES_OF_DAY if is_a_time_of_day(text) else _kind_of_date(text, shape)


def is_a_time_of_day(cell: Cell) -> bool:
    """A range of them, such as 14:00-16:00, is one too."""
    try:
        return bool(time_of_day_in(cell))
    except CellError as error:
        return str(error) == A_RANGE and not _A_WHOLE_DATE.match(str(cell).partition(":")[0])


def _kind_of_date(text: str, shape: str) -> Kind | None:
    has_a_month = any(naming.month for naming in english_namings(tuple(words_in(shape))))
    if has_a_month or _A_WHOLE_DATE.search(shape) or _A_DAY_WITHOUT_A_YEAR.fullmatch(shape):
        for order in ("dmy", "mdy"):
            try:
                return Kind.DATES if parse_date(text, DateStyle(order)).year in _YEARS else None
            except CellError as error:
                if str(error) == NO_YEAR:
                    return Kind.DATES
    return Kind.DATES if has_a_month else Kind.TEXT
