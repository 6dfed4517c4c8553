"""A column of points in time, read as a whole: what one cell shows holds for the others."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, tzinfo
from functools import cache, cached_property, partial
from typing import Self, cast, get_args

import numpy as np

from duedate.model.cells import Cell, cell_text
from duedate.model.read_options import DateOrder
from duedate.reading.faults import CellError
from duedate.reading.values.clocks import A_RANGE_OR_AN_OFFSET, END_OF_DAY
from duedate.reading.values.column import FileColumn, shape_of
from duedate.reading.values.date_names import words_in
from duedate.reading.values.days import NO_YEAR, NOT_A_DATE, NUMBERED_DAY, DateStyle, evident_order
from duedate.reading.values.stand_ins import unreal_dates, words_for_nothing, zero_dates
from duedate.reading.values.times_of_day import RANGE_OR_OFFSET, may_be_a_range, with_times_of_day
from duedate.reading.values.timestamps import (
    as_moment,
    is_shape_of_a_date,
    is_timestamp,
    parse_date,
    quick_parser,
)
from duedate_worker.arrays import Bools, Ints

COMPACT_DATE = re.compile(r"(?:19|20|29|99)\d\d(?:0[1-9]|1[0-2])[0-3]\d")
"""As in 20270505, and the stand-ins 19000101, 29991231 and 99991231."""
_MIDNIGHT = time()


@dataclass(frozen=True, eq=False)
class DateColumn:
    """Each cell is a date, a time since zero, or empty."""

    column: FileColumn
    """A stand-in for a missing date, such as 9999-12-31 or "n/a", is empty here."""
    values: list[date | None]
    """A `datetime`, a `date` if the cell has no time of day, or None if it is not a date."""
    is_date: Bools
    """True for a date that was refused, too."""
    stand_in: Cell = ""
    """The first cell that was taken as empty."""

    @cached_property
    def moments(self) -> list[datetime | None]:
        if not self.is_day.any():
            return cast("list[datetime | None]", self.values)
        moment = cache(as_moment)
        return [moment(at) if type(at) is date else at for at in self.values]  # type: ignore[misc]

    @cached_property
    def is_day(self) -> Bools:
        return np.array([type(value) is date for value in self.values], dtype=bool)

    @cached_property
    def day_numbers(self) -> Ints:
        """Each date's ordinal, and 0 for the other cells."""
        return _day_numbers(self.values)

    @property
    def lacks_years(self) -> bool:
        """Was the first date written without its year?"""
        cell, causes = self.column.cells[int(self.is_date.argmax())], set()
        for order in get_args(DateOrder):
            try:
                parse_date(cell, DateStyle(order))
            except CellError as error:
                causes.add(str(error))
        return NO_YEAR in causes

    def refuse_others(self) -> None:
        """For a column that takes nothing but dates."""
        self.column.refuse_where(~self.numbers.empty, NOT_A_DATE)

    @cached_property
    def numbers(self) -> FileColumn:
        """The column without its dates."""
        return self.column.without(self.is_date)

    def midnights(self, zone: tzinfo | None = None) -> Bools:
        """The cells that say 00:00, on their own clock or on that of `zone`. 24:00 is not one."""
        if self.is_day[self.is_date].all():
            return np.zeros(len(self.values), dtype=bool)
        local = cache(lambda at: at.astimezone(zone).time())
        rows = np.array(
            [
                isinstance(at, datetime)
                and (local(at) if zone and at.tzinfo else at.time()) == _MIDNIGHT
                for at in self.values
            ],
            dtype=bool,
        )
        if rows.any() and END_OF_DAY.search(self.column.text):
            rows &= [not END_OF_DAY.search(str(cell)) for cell in self.column.cells.tolist()]
        return rows

    def with_midnights_as_days(self, zone: tzinfo | None) -> Self:
        """Databases and data frames write a day as its midnight, perhaps converted to UTC."""
        is_timed = self.is_date & ~self.is_day if self.is_date.any() else self.is_date
        if not isinstance(first := self.values[is_timed.argmax()], datetime):
            return self
        for clock in dict.fromkeys([zone, None]):
            if _local(first, clock).time() != _MIDNIGHT:
                continue
            if (is_timed & ~self.midnights(clock)).any():
                continue
            days = [
                _local(at, clock).date() if isinstance(at, datetime) else at for at in self.values
            ]
            return replace(self, values=days)
        return self


def _local(moment: datetime, zone: tzinfo | None) -> datetime:
    return moment.astimezone(zone) if zone and moment.tzinfo else moment


def dated_rows(column: FileColumn) -> Bools:
    """The cells that are meant as dates. Most columns need no look at each cell."""
    if column.cells.dtype != object and column.has_one_line_each:
        answers = {is_shape_of_a_date(shape) for shape in column.shapes if shape}
        if len(answers) < 2:
            return ~column.empty & (True in answers)
    return np.array(list(map(is_timestamp, column.cells.tolist())), dtype=bool)


def order_shown_by(*columns: FileColumn) -> DateOrder | None:
    """Columns with dots and columns without come from different sources, and share no order."""
    numbered = [each for each in columns if any(map(NUMBERED_DAY.match, each.shapes))]
    shapes = (NUMBERED_DAY.match(shape) for each in numbered for shape in each.shapes)
    if len(numbered) > 1 and len({found[2] == "." for found in shapes if found}) > 1:
        return None
    return evident_order(cell for column in numbered for cell in column.cells.tolist())


def read_date_column(
    column: FileColumn,
    style: DateStyle,
    times_of_day: FileColumn | None = None,
    has_compact_dates: bool = False,
) -> DateColumn:
    """`has_compact_dates` says whether 20270505 is a date. Faults go to those of the column."""
    is_date, is_stand_in = dated_rows(column), words_for_nothing(column)
    if has_compact_dates:
        column, is_compact = _with_compact_dates(column)
        is_date, has_compact_dates = is_date | is_compact, bool(is_compact.any())
    if not is_date.any():
        values: list[date | None] = [None] * len(is_date)
    else:
        is_stand_in |= zero_dates(column, is_date, has_compact_dates)
        is_date &= ~is_stand_in
        words = frozenset(words_in(" ".join(column.shapes)))
        style = style._replace(order=style.order or order_shown_by(column), words=words)
        values = _parsed(column.without(~is_date), style)
        is_stand_in |= unreal_dates(values, _day_numbers(values), style.start)
    stand_in = column.cells[is_stand_in.argmax()] if is_stand_in.any() else ""
    for row in np.flatnonzero(is_stand_in).tolist():
        values[row] = None
    column = column.without(is_stand_in)
    _refuse_ranges(column, values)
    if times_of_day is not None:
        values = with_times_of_day(values, times_of_day, column.role == "promised_date")
    return DateColumn(column, values, is_date & ~is_stand_in, stand_in)


def _parsed(column: FileColumn, style: DateStyle) -> list[date | None]:
    """Only if a cell is faulty are they parsed one by one, to name each fault."""
    if column.cells.dtype != object and column.has_one_line_each:
        with suppress(ValueError, OverflowError):
            parsers = {shape: quick_parser(shape, style) for shape in column.shapes if shape}
            cells = column.text.split("\n")
            if len(column.shapes) == 1:
                return list(map(parsers.popitem()[1], cells))
            pairs = zip(cells, shape_of(column.text).split("\n"), strict=True)
            return [parsers[shape](cell) if cell else None for cell, shape in pairs]
    of_text = cache(partial(parse_date, style=style))
    return column.parsed(lambda cell: cell if isinstance(cell, date) else of_text(cell))


def _day_numbers(values: list[date | None]) -> Ints:
    return np.array([value.toordinal() if value else 0 for value in values], dtype=np.int64)


def _with_compact_dates(column: FileColumn) -> tuple[FileColumn, Bools]:
    """The column with numbers such as 20270505 as text, and their rows."""
    if column.cells.dtype != object and "11111111" not in column.shapes:
        return column, np.zeros(len(column.cells), dtype=bool)
    texts = list(map(cell_text, column.cells.tolist()))
    if (rows := np.array([bool(COMPACT_DATE.fullmatch(text)) for text in texts])).any():
        cells = np.where(rows, np.array(texts, column.cells.dtype), column.cells)
        column = replace(column, cells=cells)
    return column, rows


def _refuse_ranges(column: FileColumn, values: list[date | None]) -> None:
    """08:00-10:00 is no UTC offset, unless another cell has that offset and cannot be a range."""
    if not any(map(RANGE_OR_OFFSET.search, column.shapes)):
        return
    offsets = {
        row: at.utcoffset()
        for row, at in enumerate(values)
        if isinstance(at, datetime) and at.tzinfo
    }
    doubtful = {row for row in offsets if may_be_a_range(str(column.cells[row]))}
    real = {offset for row, offset in offsets.items() if row not in doubtful}
    rows = sorted(row for row in doubtful if offsets[row] not in real)
    column.refuse(rows, A_RANGE_OR_AN_OFFSET)
    for row in rows:
        values[row] = None
