"""What a column holds, judged by a sample of its cells and not by its header."""

import re
from collections import Counter
from contextlib import suppress
from datetime import date, time, timedelta
from enum import StrEnum
from functools import lru_cache

from duedate.model.cells import Cell, Cells, cell_text
from duedate.reading.faults import CellError
from duedate.reading.values.clocks import A_RANGE
from duedate.reading.values.column import shape_of
from duedate.reading.values.date_column import COMPACT_DATE, time_of_day_in
from duedate.reading.values.date_names import english_namings, words_in
from duedate.reading.values.days import DateStyle
from duedate.reading.values.durations import is_duration
from duedate.reading.values.timestamps import is_shape_of_a_date, parse_date

_SAMPLE = 40
_NUMBER = re.compile(r"[-+−]?[\d.,'\u2019\s]*\d[.,]?(?:[eE][-+]?\d+)?")
_MAY_BE_A_SIZE = re.compile(r"[\d.,\s]+(?:mm?|ss?|d|w)", re.IGNORECASE)
_A_WHOLE_DATE = re.compile(r"\d\D+\d\d?\D+\d|\d\D+\d{4}|\d{4}\D+\d|\d-[^\W\d_]{3,}\.?-\d\d")
_YEARS = range(1990, 2100)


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
        if 5 * count >= len(sample):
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
        return Kind.CLOCKS if ":" in text and _is_a_time_of_day(text) else Kind.DURATIONS
    return Kind.TIMES_OF_DAY if _is_a_time_of_day(text) else _kind_of_date(text, shape)


def _is_a_time_of_day(text: str) -> bool:
    """A range of them, such as 14:00-16:00, is one too."""
    try:
        return bool(time_of_day_in(text))
    except CellError as error:
        return str(error) == A_RANGE and not _A_WHOLE_DATE.match(text.partition(":")[0])


def _kind_of_date(text: str, shape: str) -> Kind | None:
    """Without its year, only an English month counts: 3/4 is as likely a size."""
    has_a_month = any(naming.month for naming in english_namings(tuple(words_in(shape))))
    if has_a_month or _A_WHOLE_DATE.search(shape):
        with suppress(CellError):
            is_real = _either_way(text).year in _YEARS
            return Kind.DATES if is_real else None
        if has_a_month:
            return Kind.DATES
    return Kind.TEXT


def _either_way(text: str) -> date:
    with suppress(CellError):
        return parse_date(text, DateStyle("dmy"))
    return parse_date(text, DateStyle("mdy"))
