"""Dates and times: ISO 8601, 31/12/2026 14:30, Dec 31 2026 2:30 PM and a spreadsheet's own."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time
from functools import lru_cache

from duedate.model.cells import Cell
from duedate.model.read_options import DateOrder
from duedate.reading.faults import CellError

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d{8}T")
_NUMERIC_DATE = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(?:\d{4}|\d\d)(?!\d)")
_DATE = re.compile(
    rf"{_ISO_DATE.pattern}|{_NUMERIC_DATE.pattern}|\d{{4}}[-/.]\d\d?[-/.]\d"
    r"|.{0,20}\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b.{0,8}\d\d",
    re.IGNORECASE,
)
_TIME = re.compile(
    r"[T\s,]+(?:at )?(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?)\s*([AP]M)?\s*(Z|UTC|GMT)?([-+][\d:]+)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+", re.IGNORECASE)
_NAMED_MONTHS = ("%d %b", "%d %B", "%b %d", "%B %d")
_NUMBERED_MONTHS = {"dmy": "%d %m", "mdy": "%m %d"}
_LONGEST = 100
_NOT_A_TIMESTAMP = "is not a date and time (such as 2026-03-02 14:30)"


def is_timestamp(cell: Cell) -> bool:
    """Is the cell meant as one? A spreadsheet's date in 1900 is a duration."""
    if isinstance(cell, str):
        return bool(_DATE.match(cell))
    return isinstance(cell, date) and cell.year > 1900


def evident_order(cells: Iterable[Cell]) -> DateOrder | None:
    """Tell day from month by a date such as 31/01/2026. Dates with dots have the day first."""
    beginnings = {cell[:12] for cell in cells if isinstance(cell, str)}
    dates = [found for text in beginnings if (found := _NUMERIC_DATE.match(text))]
    day_first = any(int(found[1]) > 12 for found in dates)
    month_first = any(int(found[3]) > 12 for found in dates)
    if day_first != month_first:
        return "dmy" if day_first else "mdy"
    return "dmy" if dates and not month_first and all(found[2] == "." for found in dates) else None


def parse_timestamp(cell: Cell, order: DateOrder | None) -> datetime:
    if isinstance(cell, datetime):
        return cell
    if isinstance(cell, date):
        return datetime.combine(cell, time())
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        raise CellError(_NOT_A_TIMESTAMP)
    if _ISO_DATE.match(cell) and cell[10:11] not in ("+", "-"):
        with suppress(ValueError):
            return datetime.fromisoformat(cell)
    clock = _TIME.search(cell)
    day = _parse_date(cell[: clock.start()] if clock else cell, order)
    return datetime.combine(day, _parse_time(*clock.groups("")) if clock else time())


@lru_cache(maxsize=86_400)
def _parse_time(hours: str, rest: str, half_day: str, utc: str, offset: str) -> time:
    hour = int(hours)
    if half_day and hour <= 12:
        hour = hour % 12 + (12 if half_day.upper() == "PM" else 0)
    try:
        return time.fromisoformat(f"{hour:02}{rest}{offset or ('Z' if utc else '')}")
    except ValueError:
        raise CellError(_NOT_A_TIMESTAMP) from None


@lru_cache(maxsize=4096)
def _parse_date(text: str, order: DateOrder | None) -> date:
    fields = " ".join(re.findall(r"[^\W_]+", _WEEKDAY.sub("", text)))
    numbered = [_NUMBERED_MONTHS[order]] if order else _NUMBERED_MONTHS.values()
    layouts = [f"{day} {year}" for day in (*numbered, *_NAMED_MONTHS) for year in ("%Y", "%y")]
    readings = set()
    for layout in ("%Y %m %d", "%Y %b %d", *layouts):
        with suppress(ValueError):
            readings.add(datetime.strptime(fields, layout).date())
    if not readings:
        raise CellError(_NOT_A_TIMESTAMP + (f" with --date-order {order}" if order else ""))
    if len(readings) > 1:
        raise CellError("may have the day or the month first; give --date-order dmy or mdy")
    return readings.pop()
