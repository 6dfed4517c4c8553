"""The time of day in a date: 14:30, 2:30 PM, 2pm, 14h30 or 14.30, and perhaps a UTC offset."""

import re
from datetime import timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from duedate.reading.faults import CellError

A_RANGE = "has a range of times; keep the one time that counts"
A_RANGE_OR_AN_OFFSET = f"{A_RANGE}, or write a UTC offset as in 2026-03-02T08:00-10:00"
NO_TIME_OF_DAY = "is not a time of day (such as 14:30)"
END_OF_DAY = re.compile(r"[ T]24[:.h]")
"""24:00 after a date. Once it is parsed, it cannot be told from the next day's 00:00."""

_AFTERNOON = ("p", "下午", "午後", "오후", "μ.μ")
_CLOCK = re.compile(
    r"""
    (?: (?<![^\W\d_]) (?:at|um|à|às|alle|a\ las?|om|o|kl\.?|klo|saat|в) \ )?
    (?: (?P<first> [上下]午 | 午[前後] | 오[전후] ) \ ? )?    # AM or PM, in East Asia
    (?P<hour> (?<!\d) \d\d? )
    (?: (?: [:.u] | \ ?h\ ? | [時时시]\ ? ) (?P<minute> \d\d )
        (?: [:.] (?P<second> \d\d (?:[.,:]\d+)? ) )?
    )? (?!\d)
    \ ? (?: (?P<half> [ap]\.?\ ?(?:m(?=z?\b)\.?|\b) | [πμ]\.μ\.? )
          | (?:h|hs|hrs|uhr|uur|min|ч)\b\.? | [時时시分분] )?
    \ ? (?P<utc> z\b | utc | gmt )?
    (?: \ ? (?P<sign>[-+]) (?P<ahead>\d\d?) (?: :? (?P<more>\d\d) )? (?!\d)
        (?: \ ?\(.*\) | \[.*\] )?                             # The zone's name, after its offset
    )?""",
    re.IGNORECASE | re.VERBOSE,
)
_SURE_HOUR = re.compile(
    r"""(?<!\d) \d\d?
    (?: :\d\d(?!\d)                                              # 14:30
      | (?: \.\d\d (?:\.\d\d(?:\.\d+)?)? )?? \ ?[ap]\.?\ ?mz?\b  # 2pm, 2.30 p.m.
      | \ ? (?: uhr | uur | h(?:\ ?\d\d(?:min)?)? | u\d\d )\b    # 14 Uhr, 14h30
      | [時时시]
      | (?<=\d{4}-\d\d-\d\d-\d\d) \.\d\d\.\d\d                   # Db2's 2027-05-14-14.30.00
    )""",
    re.IGNORECASE | re.VERBOSE,
)
"""What is a time of day wherever it stands."""
_DOTTED_HOUR = re.compile(
    r"""\d\D+\d [^:]*? [^-–\s] \ +       # A date, and no dash after it
    (\d\d?\.\d\d)
    (?! [.\d]*\d{4}\ ?$ (?<!\d{5}) )     # Not the beginning of a second date, such as 16.05.2027
    """,
    re.VERBOSE,
)
"""Only after a date is 14.30 a time."""
_SAS_DATE = re.compile(r"\d\d?[a-z]{3}\d{2,4}(?=:)", re.IGNORECASE)
"""In 14MAY27:09:30:00, the year is no hour."""
_ANOTHER_HOUR = re.compile(r"(?:[-–~/]|to|bis|until|à) ?\d\d?(?:[:.h]\d\d|\b| ?[ap]m)", re.I)
"""What follows the first time of a range, as in "14:00 to 16:00"."""
_A_DATE = re.compile(r"\d{4}|\d([-./])\d+\1")
_AN_EARLIER_HOUR = re.compile(r"\s\d\d? ?(?:[-–~]|to|bis) ?$", re.IGNORECASE)
"""What comes before the only sure time of a range, as in "2-4pm"."""
_ZONE_NAME = re.compile(r"[A-Z]{1,4}T\b|MES?Z\b|[A-Z][a-z]+/[A-Z]")
"""As in CET, MESZ and Europe/Rome."""
_DAY_WITH_AN_OFFSET = re.compile(r"\d{4}-\d\d-\d\d ?(?:\+|(?<! )-)\d\d:\d\d")
"""As XML writes it: 2027-05-14+02:00."""
_FURTHEST_WEST = timedelta(hours=-12)


class Clock(NamedTuple):
    """A time of day. It is a whole day long for 24:00."""

    since_midnight: timedelta
    zone: timezone | None


@lru_cache(maxsize=4096)
def clock_span(shape: str) -> tuple[int, int] | None:
    """Where the time of day is in a text. That does not depend on which digits it has."""
    skipped = sas.end() if (sas := _SAS_DATE.match(shape)) else 0
    if sure := _SURE_HOUR.search(shape, skipped):
        hour = sure.start()
    elif dotted := _DOTTED_HOUR.search(shape):
        hour = dotted.start(1)
    else:
        return None
    attempts = (_CLOCK.match(shape, first) for first in range(hour + 1))
    clock = next(each for each in attempts if each and each.start("hour") == hour)
    before, rest = shape[: clock.start()], shape[clock.end() :].lstrip()
    if (
        _SURE_HOUR.search(rest)
        or (_ANOTHER_HOUR.match(rest) and not _A_DATE.search(rest))
        or (_AN_EARLIER_HOUR.search(before, 1) and _has_a_day(before))
        or (clock["sign"] == "-" and len(clock["ahead"]) == 1 and not clock["utc"])  # 10am-2
    ):
        raise CellError(A_RANGE)
    if _DAY_WITH_AN_OFFSET.fullmatch(shape):
        raise CellError("has a UTC offset and no time of day; leave it out, or add the time")
    if _ZONE_NAME.match(rest):
        raise CellError("names a time zone; leave that out, or write its offset, as in +01:00")
    return clock.span()


def _has_a_day(text: str) -> bool:
    """Is there a whole date before the last number, as in "5 May 2027 2-"?"""
    return len(re.findall(r"\d+|[^\W\d_]{3,}(?<!bis)", text)) > 3


@lru_cache(maxsize=2**17)
def parse_clock(text: str) -> Clock:
    if not (found := _CLOCK.fullmatch(text)):
        raise CellError(NO_TIME_OF_DAY)
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float(re.sub("[,:]", ".", found["second"] or "0"))
    if (half := found["half"] or found["first"]) and hour <= 12:
        hour = hour % 12 + 12 * half.lower().startswith(_AFTERNOON)
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0):
        raise CellError("has a time of day that does not exist")
    return Clock(timedelta(0, 3600 * hour + 60 * minute + second), _zone(found))


def _zone(found: re.Match[str]) -> timezone | None:
    if not found["sign"]:
        return timezone(timedelta()) if found["utc"] else None
    offset = timedelta(hours=int(found["ahead"]), minutes=int(found["more"] or 0))
    return _checked_zone(-offset if found["sign"] == "-" else offset)


def _checked_zone(offset: timedelta) -> timezone:
    """No place is 16 hours behind UTC, so 14:00-16:00 is a range."""
    if offset < _FURTHEST_WEST:
        raise CellError(A_RANGE)
    if offset >= timedelta(days=1):
        raise CellError("has a UTC offset that does not exist")
    return timezone(offset)
