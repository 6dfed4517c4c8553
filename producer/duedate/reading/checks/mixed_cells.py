"""Warns of a column that mixes kinds of cell, which a spreadsheet's conversions often leave."""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime

import numpy as np

from duedate.model.cells import Cell
from duedate.reading.faults import quoted
from duedate.reading.headers import meaning
from duedate.reading.values.column import FileColumn, shape_of
from duedate.reading.values.date_column import DateColumn
from duedate.reading.values.days import NUMBERED_DAY
from duedate.reading.values.timestamps import PLAIN_ISO
from duedate_worker.arrays import Bools

_NUMBER, _DECIMAL = re.compile(r"[-+]?[\d.,]+"), re.compile(r"1+[.,]1+")


def mixed_dates(dates: DateColumn) -> Iterator[str]:
    column, header = dates.column, quoted(dates.column.header)
    if not dates.is_date.any():
        return
    may_be_dates = not meaning(column.header).unit and not dates.numbers.empty.all()
    if may_be_dates and (rows := _doubtful_numbers(dates.numbers)).any():
        yield (
            f"Column {header} has numbers among its dates, in {column.places(rows)}. They were "
            "read as times since the start. Write them as dates with a year, or put a unit in the "
            "header, as in '(hours)'."
        )
    if (rows := _converted(dates)).any():
        yield (
            f"Column {header} mixes dates as text with dates that a spreadsheet has converted, in "
            f"{column.places(rows)}. It may have swapped their day and month. Check those, and "
            "write all dates alike, as in 2027-01-04."
        )
    if column.role == "promised_date" and (rows := dates.midnights()).any():
        yield (
            f"Column {header} has times of day, so a promise for 00:00 is due when its day "
            f"begins, in {column.places(rows)}. If the whole day is meant, write 24:00."
        )


def mixed_names(column: FileColumn) -> Iterator[str]:
    """A spreadsheet makes a date of a name such as 3-12."""
    if str in column.types and column.types & {date, datetime}:
        rows = _rows(column, lambda cell: isinstance(cell, date))
        if (~rows & ~column.empty).any():
            yield (
                f"Column {quoted(column.header)} has dates among its names, in "
                f"{column.places(rows)}. If a spreadsheet converted them, format the column as "
                "text and type them again."
            )


def mixed_numbers(column: FileColumn) -> Iterator[str]:
    """A spreadsheet with the other decimal mark leaves 1.25 as text, and makes 1250 of 1.250."""
    is_mixed = column.types & {int, float} and any(map(_DECIMAL.fullmatch, column.shapes))
    if is_mixed and (rows := _rows(column, _is_in_thousands)).any():
        yield (
            f"Column {quoted(column.header)} mixes decimals as text with large numbers, in "
            f"{column.places(rows)}. A spreadsheet may have taken their decimal mark for a "
            "separator of thousands. Check those, and format the whole column as numbers."
        )


def _doubtful_numbers(column: FileColumn) -> Bools:
    """A release of 0 can mean nothing but "at once"."""
    rows = _rows(column, _is_a_number)
    if column.role == "release_time":
        rows &= _rows(column, lambda cell: cell not in (0, "0"))
    return rows


def _converted(dates: DateColumn) -> Bools:
    """The date cells among text or, once that is saved as CSV, 2027-04-05 among 14/05/2027."""
    column = dates.column
    if column.types & {date, datetime}:
        is_a_cell = _rows(column, lambda cell: isinstance(cell, date))
        return is_a_cell & (dates.is_date & ~is_a_cell).any()
    if not all(any(map(each.match, column.shapes)) for each in (NUMBERED_DAY, PLAIN_ISO)):
        return np.zeros(len(column.cells), dtype=bool)
    is_iso = _rows(column, lambda cell: isinstance(cell, str) and PLAIN_ISO.match(shape_of(cell)))
    return is_iso & [bool(at and at.day <= 12 and at.day != at.month) for at in dates.values]


def _rows(column: FileColumn, test: Callable[[Cell], object]) -> Bools:
    return np.array([bool(test(cell)) for cell in column.cells.tolist()])


def _is_a_number(cell: Cell) -> bool:
    return bool(_NUMBER.fullmatch(cell)) if isinstance(cell, str) else isinstance(cell, int | float)


def _is_in_thousands(cell: Cell) -> bool:
    return isinstance(cell, int | float) and cell >= 1000
