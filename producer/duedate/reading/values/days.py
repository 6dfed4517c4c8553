"""The day in a date: 31/12/2026, 5th May 2027, 10. Mai or 2027年5月5日.

Every reading that the text allows is worked out, and it is refused unless they agree.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from duedate.model.cells import Cell
from duedate.model.read_options import DateOrder
from duedate.reading.faults import CellError
from duedate.reading.values.date_names import (
    WORD,
    Naming,
    all_namings,
    english_namings,
    known_count,
    without_accents,
    words_in,
)

NOT_A_DATE = "is not a date and time (such as 2026-03-02 14:30)"
NO_YEAR = "has no year; add it"
MAY_HAVE_THE_YEAR_FIRST = "may have the year first; give --date-order ymd, or write it in full"
NUMBERED_DAY = re.compile(
    r"""\D* (\d\d?) ([-/.]) \ ? (\d\d?)
    (?: \2 \ ? \d\d           # 31/12/26
      | (?<=/.) | (?<=/..)    # 31/12
      | \.                    # 31.12.
    ) (?:\d\d)? (?!\d)""",
    re.VERBOSE,
)
"""A date that begins with two small numbers. Its groups are those and the mark between them."""

_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|[eoa°])(?![^\W\d_])")
"""What follows the number in 5th, 1er and 1°."""
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)$")
_TOKEN = re.compile(rf"\d+|{WORD.pattern}")
_DAY_AND_MONTH = re.compile(r"\d/\d|\d\. ?\d\d?\.")
"""Without a year, two numbers are a day only as 5/6 or 5.6., or with a mark for the month."""
_MARKED_MONTH = re.compile(rf"\d ?(?:月|{without_accents('월')})")
_MONTH_AND_YEAR = re.compile(r"[-'\u2019]\d\d$")
"""The end of "May-27" and "May '27"."""
_NAMED_RANGE = re.compile(r"\d\.? ?[-–] ?\d\d?\.? [^\W\d_]|[^\W\d_] \d\d? ?[-–] ?\d\d?(?!\d)")
"""As in "14-16 May" and "May 14-16". Beside a weekday, the same numbers are part of one date."""
_NUMBERED_RANGE = re.compile(r"\d\.[-–/]\d")
"""As in "14.-16.5."."""
_TWO_DAYS = re.compile(r"\d[-./]\d\d?([-./])\d+(?: ?[-–/]| to | bis ) ?\d+(?:$|\1)")
"""A whole date, and then another day or date."""
_WEEK = re.compile(r"(?<![a-z])(?:w|wk|week|kw|cw)\W*\d\d?(?!\d)")
_FIELDS = {
    "NNY": ("dmy", "mdy"),
    "YNN": ("ymd",),
    "NNN": ("dmy", "mdy"),
    "NN": ("dm", "md"),
    "NMY": ("dmy",),
    "MNY": ("mdy",),
    "YMN": ("ymd",),
    "YNM": ("ydm",),
    "NMN": ("dmy",),
    "MNN": ("mdy",),
    "NM": ("dm",),
    "MN": ("md",),
}
"""What the fields may be, by how they are written: a small Number, a Year, or a Month's name."""
_FIELD_BY_LENGTH = {1: "N", 2: "N", 4: "Y"}
_LEAP_YEAR = 2000
_NEAR_DAYS, _HALF_A_YEAR = 92, 183
"""A day without a year is this near to the start, unless it lies on the side that is expected."""


class DateStyle(NamedTuple):
    """What is known about dates apart from their own text."""

    order: DateOrder | None = None
    start: date | None = None
    """It gives the year to a day that has none."""
    looks_back: bool = False
    """Whether such a day is expected before the start, as an order's date is."""
    words: frozenset[str] = frozenset()
    """All words of the column, which show its language."""


def evident_order(cells: Iterable[Cell]) -> DateOrder | None:
    """Tell day from month by a date such as 31/01/2026. Dates with dots have the day first."""
    beginnings = {cell.partition(":")[0] for cell in cells if isinstance(cell, str)}
    dates = [found for text in beginnings if (found := NUMBERED_DAY.match(text))]
    day_first = any(int(found[1]) > 12 for found in dates)
    month_first = any(int(found[3]) > 12 for found in dates)
    if day_first != month_first:
        return "dmy" if day_first else "mdy"
    return "dmy" if dates and not month_first and all(found[2] == "." for found in dates) else None


class _Reading(NamedTuple):
    """One thing that a text may mean."""

    year: int | None
    month: int
    day: int
    naming: Naming


@lru_cache(maxsize=2**14)
def parse_day(text: str, style: DateStyle) -> date:
    text = _ORDINAL.sub("", without_accents(text)).strip(" ,")
    text = _COMPACT.sub(r"\1-\2-\3", text)
    words, readings = tuple(words_in(text)), []
    for namings in english_namings, all_namings:
        readings = [each for naming in namings(words) for each in _readings(text, naming, style)]
        if readings or not words:
            break
    if not readings:
        raise CellError(_cause(text, style))
    if len({each.naming.month for each in readings}) > 1:
        readings = _in_the_columns_language(readings, style)
    (year, month, day), *others = {each[:3] for each in readings}
    if others:
        raise CellError("may have the day or the month first; give --date-order dmy or mdy")
    found = date(year, month, day) if year else _near_the_start(month, day, style)
    if all(each.naming.weekday not in (None, found.weekday()) for each in readings):
        raise CellError("names a weekday on which that date does not fall; correct one of them")
    return found


def _readings(text: str, naming: Naming, style: DateStyle) -> Iterator[_Reading]:
    """Yield each day that the text may mean, given what its words say."""
    tokens = _TOKEN.findall(text)
    named = [at for at, token in enumerate(tokens) if token == naming.month_word]
    kept = named[-1:]  # In Spanish, "mar 5 mar" is a Tuesday in March.
    tokens = [token for at, token in enumerate(tokens) if token.isdecimal() or at in kept]
    written = "".join(_FIELD_BY_LENGTH.get(len(t), "?") if t.isdecimal() else "M" for t in tokens)
    if _is_no_one_day(text, written):
        return
    for order in _orders(written, "ymd" if _MARKED_MONTH.search(text) else style.order):
        fields = dict(zip(order, tokens, strict=True))
        with suppress(ValueError):
            year = _year(fields["y"]) if "y" in fields else None
            month, day = naming.month or int(fields["m"]), int(fields["d"])
            date(_LEAP_YEAR if year is None else year, month, day)
            yield _Reading(year, month, day, naming)


def _is_no_one_day(text: str, written: str) -> bool:
    """Is it a month, a range or just two numbers, though its fields would make a day?"""
    if written == "MN":
        return bool(_MONTH_AND_YEAR.search(text))
    if written == "NN":
        return not (_DAY_AND_MONTH.search(text) or _MARKED_MONTH.search(text))
    return bool((_NAMED_RANGE if "M" in written else _NUMBERED_RANGE).search(text))


def _year(digits: str) -> int:
    """Two digits are 1969 to 2068, as in POSIX. One digit gives 0, which is no year."""
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 69 else 1900)
    return int(digits) if len(digits) == 4 else 0


def _orders(written: str, given: DateOrder | None) -> list[str]:
    orders = _FIELDS.get(written, ())
    if given == "ymd":
        return {"NNN": ["ymd"], "NMN": ["ymd"], "NN": ["md"]}.get(written, list(orders))
    return [each for each in orders if len(orders) == 1 or (given or each).startswith(each)]


def _near_the_start(month: int, day: int, style: DateStyle) -> date:
    if (start := style.start) is None:
        raise CellError(NO_YEAR)
    days = []
    for year in range(start.year - 1, start.year + 2):
        with suppress(ValueError):
            days.append(date(year, month, day))
    nearest = min(days, key=lambda each: abs(each - start), default=None)
    if nearest:
        is_expected = (nearest < start) == style.looks_back
        if abs(nearest - start).days <= (_HALF_A_YEAR if is_expected else _NEAR_DAYS):
            return nearest
    raise CellError("has no year, and is too far from --start to tell which; add the year")


def _in_the_columns_language(readings: list[_Reading], style: DateStyle) -> list[_Reading]:
    """Choose where languages disagree: "listopad" is November in Polish and October in Croatian."""
    counts = [known_count(each.naming.language, style.words) for each in readings]
    best = [each for each, count in zip(readings, counts, strict=True) if count == max(counts)]
    if len({each.naming.month for each in best}) > 1:
        raise CellError("has a name that two months share; write the month as a number")
    return best


def _cause(text: str, style: DateStyle) -> str:
    """Say why a text has no reading."""
    digits = [len(number) for number in re.findall(r"\d+", text)]
    namings = all_namings(words) if (words := tuple(words_in(text))) else []
    has_a_month = any(naming.month for naming in namings)
    is_numbered = NUMBERED_DAY.match(text)
    if _WEEK.search(text):
        return "is a week, and not a day; write the day that is meant, as in 2026-03-06"
    if (_NAMED_RANGE if has_a_month else _NUMBERED_RANGE).search(text) or _TWO_DAYS.search(text):
        return "is a range of days; keep the one day that counts"
    if (has_a_month and len(digits) == 1) or (not words and sorted(digits) in ([1, 4], [2, 4])):
        return "is a month, or a day that its month lacks; write a day, as in 2026-03-02"
    if digits[:1] == [2] and digits[2:] == [1]:
        return MAY_HAVE_THE_YEAR_FIRST
    return NOT_A_DATE + (f" with --date-order {style.order}" if style.order and is_numbered else "")
