"""One cell as a date or a moment: ISO 8601, a day with a time of day, or a spreadsheet's own."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time
from functools import cache, lru_cache, partial

from duedate.model.cells import Cell
from duedate.model.read_options import DateOrder
from duedate.reading.faults import CellError
from duedate.reading.values.clocks import clock_span, parse_clock
from duedate.reading.values.column import shape_of
from duedate.reading.values.days import NOT_A_DATE, DateStyle, parse_day
from duedate.reading.values.durations import is_duration
from duedate.reading.values.numbers import unwrapped

PLAIN_ISO = re.compile(
    r"1111-11-11(?:[T ]11:11(?::11(?:[.,]1+)?(?:-11:11$)?)?(?:Z|\+11(?::?11)?)?)?"
)
"""The shapes that `fromisoformat` reads rightly. It takes "14.30" for 14:00 and a fraction."""

_OTHER_ISO = re.compile(
    r"(?:1111-11-11|1{8}|1111-?W11-?1)(?:T1+(?:Z|[-+]11(?::?11)?)?)?"
    r"|1111-11-11 11(?:11){0,2}(?: ?Z| ?\+11(?::?11)?)?"
)
"""It reads these rightly too: 20270505, 2027-W18-3, and times without colons."""
_TWO_PARTS = re.compile(r"\d\D+\d|[^\W\d_]{2}.*\d|\d.*[^\W\d_]{2}|\d.*日")
"""Two numbers, or a number and a word: the least that a date has."""
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202b\u202c"))
_LONGEST = 100


def is_timestamp(cell: Cell) -> bool:
    """Is the cell meant as one, though it may be faulty? A spreadsheet's 1900 is a duration."""
    if isinstance(cell, str):
        return is_shape_of_a_date(shape_of(cell))
    return isinstance(cell, date) and cell.year > 1900


@lru_cache(maxsize=4096)
def is_shape_of_a_date(shape: str) -> bool:
    return len(shape) <= _LONGEST and bool(_TWO_PARTS.search(shape)) and not is_duration(shape)


def parse_timestamp(cell: Cell, order: DateOrder | None) -> datetime:
    """Read a moment. A day alone gives its beginning."""
    return as_moment(parse_date(cell, DateStyle(order)))


def as_moment(value: date) -> datetime:
    return value if isinstance(value, datetime) else datetime.combine(value, time())


def parse_date(cell: Cell, style: DateStyle) -> date:
    """Return a `datetime` if the cell has a time of day, and otherwise a plain `date`."""
    if isinstance(cell, date):
        return cell
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        raise CellError(NOT_A_DATE)
    text = plain_text(cell)
    shape = shape_of(text)
    if _is_iso(shape):
        with suppress(ValueError):
            return (datetime if "T" in shape or " " in shape else date).fromisoformat(text)
    if (span := clock_span(shape)) is None:
        return parse_day(text, style)
    begin, end = span
    if not (day := text[:begin].removesuffix("T") + " " + text[end:]).strip():
        raise CellError("has a time of day and no date; add its date")
    return at_time_of_day(parse_day(day, style), text[begin:end])


def quick_parser(shape: str, style: DateStyle) -> Callable[[str], date]:
    """`parse_date` for many texts of one shape. It raises some `ValueError` for a faulty one."""
    if PLAIN_ISO.fullmatch(shape):
        return datetime.fromisoformat if ":" in shape else date.fromisoformat
    begin, end = clock_span(shape) or (0, 0)
    is_simple = begin and end == len(shape) and plain_text(shape) == shape and not _is_iso(shape)
    if not is_simple or parse_clock(shape[begin:]).zone:
        return cache(partial(parse_date, style=style))
    day = cache(lambda text: as_moment(parse_day(text.removesuffix("T"), style)))
    return lambda text: day(text[:begin]) + parse_clock(text[begin:]).since_midnight


def at_time_of_day(day: date, clock: str) -> datetime:
    since_midnight, zone = parse_clock(clock)
    try:
        return datetime(day.year, day.month, day.day, tzinfo=zone) + since_midnight
    except OverflowError:  # At 24:00 on the last day of 9999.
        return datetime.max


def plain_text(cell: str) -> str:
    """The text without quotes around it, and with ordinary spaces and digits."""
    if cell.isascii() and cell[:1].isalnum() and "  " not in cell:
        return cell
    text = unicodedata.normalize("NFKC", unwrapped(cell)).translate(_INVISIBLE)
    return " ".join(text.strip("\"'#“”").split())


@lru_cache(maxsize=4096)
def _is_iso(shape: str) -> bool:
    return bool(PLAIN_ISO.fullmatch(shape) or _OTHER_ISO.fullmatch(shape))
