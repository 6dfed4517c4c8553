"""A table's columns by role, with its processing times read."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from duedate.model.read_options import NUMERIC_ROLES, DateOrder, ReadOptions
from duedate.reading.faults import Faults, Remarks
from duedate.reading.history_headers import HISTORY_ROLES
from duedate.reading.jobs.computed_times import computed_times, optional_columns
from duedate.reading.jobs.start_and_end import time_between
from duedate.reading.jobs.timing import TimeReader, TimesWithUnit
from duedate.reading.table.date_pairs import POINT_ROLES
from duedate.reading.table.layout import TableLayout
from duedate.reading.values.column import FileColumn
from duedate.reading.values.date_column import DateColumn, dated_rows, order_shown_by
from duedate.reading.values.numbers import NumberStyle


@dataclass(frozen=True, eq=False)
class TableContents:
    """A table's columns by role, parsed on demand.

    It collects its own faults and remarks, so that those of rows that are left out later can be
    dropped with it.
    """

    layout: TableLayout
    options: ReadOptions
    recorded_unit: str | None
    style: NumberStyle | None = None
    shown_order: DateOrder | None = None
    """Both as all rows show them, so that leaving some out never changes how others are read."""
    _dates: dict[str, DateColumn] = field(default_factory=dict, init=False)
    faults: Faults = field(default_factory=Faults, init=False)
    remarks: Remarks = field(default_factory=Remarks, init=False)

    def of(self, layout: TableLayout) -> Self:
        """The contents of fewer rows. Nothing is read twice unless some have gone."""
        if layout is self.layout:
            return self
        return replace(self, layout=layout, style=self.numbers, shown_order=self.date_order)

    @cached_property
    def columns(self) -> dict[str, FileColumn]:
        """A history's dates go without their roles, so that no fault advises dropping them."""
        layout, needed = self.layout, HISTORY_ROLES * self.options.for_history
        return {
            role: layout.column(index, self.faults, None if role in needed else role)
            for role, index in layout.roles.items()
        }

    @cached_property
    def numbers(self) -> NumberStyle:
        layout, mark = self.layout, self.options.decimal
        if self.style:
            return self.style
        if mark and not (layout.is_plan and layout.grid.delimiter == ","):
            return NumberStyle(mark, is_given=True)
        others = (self.columns.get(role) for role in NUMERIC_ROLES if role != "processing_time")
        columns = [*self.time_columns.values(), *filter(None, others)]
        undated = [  # The dots of a date say nothing about the decimal mark.
            column.without(dated_rows(column)) if column in self.date_columns else column
            for column in columns
        ]
        return NumberStyle.of(undated, layout.grid.delimiter)

    @cached_property
    def date_columns(self) -> list[FileColumn]:
        """The columns in use that may hold dates."""
        columns = [self.columns[role] for role in POINT_ROLES if role in self.columns]
        return [*columns, *(self.time_columns.values() if self.layout.is_difference else ())]

    @cached_property
    def date_order(self) -> DateOrder | None:
        return self.options.date_order or self.shown_order or order_shown_by(*self.date_columns)

    def dates(self, role: str) -> DateColumn:
        if role not in self._dates:
            index = self.layout.roles[role]
            self._dates[role] = self._dates_at(index, self.columns[role], self.times.unit)
        return self._dates[role]

    def _dates_at(self, index: int, column: FileColumn, unit: str | None) -> DateColumn:
        beside = self.layout.times_of_day.get(index)
        times_of_day = None if beside is None else self.layout.column(beside, self.faults)
        options = replace(self.options, date_order=self.date_order)
        return replace(self.time_reader, options=options).dates(column, unit, times_of_day)

    @property
    def time_reader(self) -> TimeReader:
        units = self.columns.get("unit")
        return TimeReader(self.options, self.numbers, units, self.recorded_unit, self.remarks)

    @cached_property
    def time_columns(self) -> dict[int, FileColumn]:
        """The columns that the processing time comes from, by index."""
        layout, role = self.layout, "processing_time"
        if not layout.formula:
            return {layout.roles[role]: self.columns[role]}
        columns = {at: layout.column(at, self.faults, role) for at in layout.formula_columns}
        for at in optional_columns(layout):  # A dash says "none" as well.
            cells = columns[at].cells
            columns[at] = replace(columns[at], cells=np.where(cells == "-", "", cells))
        return columns

    @property
    def required_columns(self) -> list[FileColumn]:
        """The columns that must be filled for a row to have a processing time."""
        if self.layout.is_difference:
            return [side.column for side in self.end_and_start]
        optional = optional_columns(self.layout)
        return [column for at, column in self.time_columns.items() if at not in optional]

    @cached_property
    def times(self) -> TimesWithUnit:
        if self.layout.is_difference:
            end, start = self.end_and_start
            return time_between(start, end, self.time_reader)
        if self.layout.formula:
            return computed_times(self.layout, self.time_columns, self.time_reader)
        return self.time_reader.processing_times(self.columns["processing_time"])

    @cached_property
    def end_and_start(self) -> list[DateColumn]:
        unit = self.options.unit or "hours"
        return [self._dates_at(index, column, unit) for index, column in self.time_columns.items()]

    @property
    def main_times(self) -> TimesWithUnit:
        """The times as one column has them, which is what a totals row adds up."""
        if not self.layout.formula or self.layout.is_difference:
            return self.times
        return self.of(replace(self.layout, formula=[])).times
