"""A column of points in time, read as a whole: what one cell shows holds for the others."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cache, cached_property, partial
from typing import Self, cast, get_args

import numpy as np

from duedate.model.cells import Cell, cell_text
from duedate.model.read_options import DateOrder
from duedate.reading.faults import CellError
from duedate.reading.values.clocks import A_RANGE, NO_TIME_OF_DAY, clock_span
from duedate.reading.values.column import FileColumn, shape_of
from duedate.reading.values.date_names import words_in
from duedate.reading.values.days import NO_YEAR, NOT_A_DATE, NUMBERED_DAY, DateStyle, evident_order
from duedate.reading.values.timestamps import (
    PLAIN_ISO,
    as_moment,
    at_time_of_day,
    is_shape_of_a_date,
    is_timestamp,
    parse_date,
    plain_text,
    quick_parser,
)
from duedate_worker.arrays import Bools, Ints

COMPACT_DATE = re.compile(r"(?:19|20|29|99)\d\d(?:0[1-9]|1[0-2])[0-3]\d")

_NOTHING = ("-", "–", "n/a", "na", "null", "nan", "nat")
_NOT_YET = (*_NOTHING, "none", "tbd")
"""For a release, these would not mean that the job may start at once."""
_ZEROS = re.compile(r"(?:0+([-./])0+\1?0+|0{8}|0?0/0?1/1900|0?1/0?0/1900|00\.01\.1900)(?:[ T].*)?")
_STAND_INS = (date(1970, 1, 1), date(2099, 12, 31))
_REAL_DAYS = (date(1902, 1, 1), date(2998, 12, 31))
_BARE_RANGE = re.compile(r"(?<![T:\d])(\d\d?):(\d\d)-(\d\d?)(?::(\d\d))?$")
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
        if rows.any() and re.search(r"[ T]24[:.h]", self.column.text):
            rows &= [
                not re.search(r"[ T]24[:.h]", str(cell)) for cell in self.column.cells.tolist()
            ]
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
    numbered = [each for each in columns if any(map(NUMBERED_DAY.match, each.shapes))]
    return evident_order(cell for column in numbered for cell in column.cells.tolist())


def read_date_column(
    column: FileColumn,
    style: DateStyle,
    times_of_day: FileColumn | None = None,
    has_compact_dates: bool = False,
) -> DateColumn:
    """`has_compact_dates` says whether 20270505 is a date. Faults go to those of the column."""
    is_date, is_stand_in = dated_rows(column), _words_for_nothing(column)
    if has_compact_dates:
        column, is_date = _with_compact_dates(column, is_date)
    if not is_date.any():
        values: list[date | None] = [None] * len(is_date)
    else:
        is_stand_in |= _zero_dates(column, is_date)
        is_date &= ~is_stand_in
        words = frozenset(words_in(" ".join(column.shapes)))
        style = style._replace(order=style.order or order_shown_by(column), words=words)
        values = _parsed(column.without(~is_date), style)
        is_stand_in |= _unreal_dates(_day_numbers(values))
    stand_in = column.cells[is_stand_in.argmax()] if is_stand_in.any() else ""
    for row in np.flatnonzero(is_stand_in).tolist():
        values[row] = None
    column = column.without(is_stand_in)
    _refuse_ranges(column, values)
    if times_of_day is not None:
        values = _with_times_of_day(values, times_of_day)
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


def _words_for_nothing(column: FileColumn) -> Bools:
    known = {"release_time": _NOTHING, "completion_time": ()}.get(column.role or "", _NOT_YET)
    rows = np.zeros(len(column.cells), dtype=bool)
    for shape in column.shapes:
        if shape.casefold() in known:
            rows |= column.cells == shape
    return rows


def _zero_dates(column: FileColumn, is_date: Bools) -> Bools:
    """Among dates, what a date of zero turns into: 0000-00-00, or a spreadsheet's 00/01/1900."""
    rows = np.zeros(len(is_date), dtype=bool)
    has_zeros = any(sign in column.text for sign in ("0000", "1900", "00/00", "00.00.", "00-00"))
    suspects = np.flatnonzero(~column.empty & (~is_date | has_zeros))
    rows[suspects] = list(map(cache(_is_zero_date), column.cells[suspects].tolist()))
    return rows


def _is_zero_date(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(_ZEROS.fullmatch(cell))
    return cell == _MIDNIGHT or (isinstance(cell, date) and cell.year <= 1900)


def _unreal_dates(days: Ints) -> Bools:
    """The first and last days that systems know, which they write where there is no date."""
    first, last = (day.toordinal() for day in _REAL_DAYS)
    is_known = np.isin(days, [day.toordinal() for day in _STAND_INS])
    return np.asarray((days > 0) & ((days < first) | (days > last) | is_known))


def _day_numbers(values: list[date | None]) -> Ints:
    return np.array([value.toordinal() if value else 0 for value in values], dtype=np.int64)


def _with_compact_dates(column: FileColumn, is_date: Bools) -> tuple[FileColumn, Bools]:
    if column.cells.dtype != object and "11111111" not in column.shapes:
        return column, is_date
    texts = list(map(cell_text, column.cells.tolist()))
    if not (rows := np.array([bool(COMPACT_DATE.fullmatch(text)) for text in texts])).any():
        return column, is_date
    cells = np.where(rows, np.array(texts, column.cells.dtype), column.cells)
    return replace(column, cells=cells), is_date | rows


def _refuse_ranges(column: FileColumn, values: list[date | None]) -> None:
    """08:00-10:00 is no UTC offset, unless another cell has that offset and cannot be a range."""
    if not any(map(_BARE_RANGE.search, column.shapes)):
        return
    offsets = {
        row: at.utcoffset()
        for row, at in enumerate(values)
        if isinstance(at, datetime) and at.tzinfo
    }
    doubtful = {row for row in offsets if _may_be_a_range(str(column.cells[row]))}
    real = {offset for row, offset in offsets.items() if row not in doubtful}
    rows = sorted(row for row in doubtful if offsets[row] not in real)
    column.refuse(rows, f"{A_RANGE}, or write a UTC offset as in 2026-03-02T08:00-10:00")
    for row in rows:
        values[row] = None


def _may_be_a_range(text: str) -> bool:
    if not (found := _BARE_RANGE.search(text)):
        return False
    begin, end = ((int(found[at]), int(found[at + 1] or 0)) for at in (1, 3))
    return end > begin or not PLAIN_ISO.match(shape_of(text))


def _with_times_of_day(days: list[date | None], column: FileColumn) -> list[date | None]:
    """Join each day with the time of day in another column. Without one, it stays a day."""
    clocks = column.without(_words_for_nothing(column)).parsed(cache(time_of_day_in))
    values, contradicted = list(days), []
    for row, (day, clock) in enumerate(zip(days, clocks, strict=True)):
        if day and clock:
            moment = at_time_of_day(day, clock)
            if isinstance(day, datetime) and day.time() not in (_MIDNIGHT, moment.time()):
                contradicted.append(row)
            values[row] = moment.replace(tzinfo=moment.tzinfo or as_moment(day).tzinfo)
    column.refuse(contradicted, "differs from the time beside the date; correct one of them")
    return values


def time_of_day_in(cell: Cell) -> str:
    """The text of a cell's time of day. Databases give one as 1430, or on their first day."""
    if isinstance(cell, timedelta | time):
        cell = cell_text(cell)
    elif packed := re.fullmatch(r"(\d\d?)(\d\d)(\d\d)?|0", cell_text(cell)):
        cell = ":".join(filter(None, packed.groups())) or "0:00"
    elif isinstance(cell, date) and (cell.year <= 1900 or cell.timetuple()[:3] == (1970, 1, 1)):
        cell = str(as_moment(cell).time())
    text = plain_text(cell) if isinstance(cell, str) else ""
    text = re.sub(r"^(?:1899-12-3[01]|1900-01-01|1970-01-01|[\d./]{6}1899)[ T]", "", text)
    if clock_span(shape_of(text)) != (0, len(text)):
        raise CellError(f"{NO_TIME_OF_DAY}; correct it, or leave the column out with --ignore")
    if _may_be_a_range(text):
        raise CellError(A_RANGE)
    at_time_of_day(date.min, text)
    return text
