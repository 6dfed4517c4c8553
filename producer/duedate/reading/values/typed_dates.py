"""A date that stands alone, in an option or a shop file, with no column to show its order."""

from contextlib import suppress
from datetime import date

from duedate.model.cells import Cell
from duedate.reading.faults import CellError
from duedate.reading.values.days import MAY_HAVE_THE_YEAR_FIRST, DateStyle, evident_order
from duedate.reading.values.timestamps import parse_date

_EARLIEST_LIKELY_YEAR = 2020


def parse_typed_date(cell: Cell, style: DateStyle, since: int = _EARLIEST_LIKELY_YEAR) -> date:
    """Refuse a date such as 27-05-04, which is before the year `since` unless that comes first."""
    value = parse_date(cell, style._replace(order=style.order or evident_order([cell])))
    other = value
    if style.order is None and value.year < since:
        with suppress(CellError):
            other = parse_date(cell, style._replace(order="ymd"))
    if value.year < since <= other.year:
        raise CellError(MAY_HAVE_THE_YEAR_FIRST)
    return value
