"""A table's columns by role, with its processing times read."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from duedate.model.read_options import DATE_ROLES, NUMERIC_ROLES, ReadOptions
from duedate.reading.faults import Faults, Remarks
from duedate.reading.jobs.computed_times import computed_times, optional_columns
from duedate.reading.jobs.timing import TimeReader, TimesWithUnit, holds_timestamps
from duedate.reading.table.layout import TableLayout
from duedate.reading.values.column import FileColumn
from duedate.reading.values.numbers import NumberStyle
from duedate.reading.values.timestamps import is_timestamp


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
    """As all rows show it, so that leaving some out never changes how the others are read."""
    faults: Faults = field(default_factory=Faults, init=False)
    remarks: Remarks = field(default_factory=Remarks, init=False)

    def of(self, layout: TableLayout) -> Self:
        """The contents of fewer rows. Nothing is read twice unless some have gone."""
        return self if layout is self.layout else replace(self, layout=layout, style=self.numbers)

    @cached_property
    def columns(self) -> dict[str, FileColumn]:
        roles = self.layout.roles
        return {role: self.layout.column(index, self.faults, role) for role, index in roles.items()}

    @cached_property
    def numbers(self) -> NumberStyle:
        layout, mark = self.layout, self.options.decimal
        if self.style:
            return self.style
        if mark and not (layout.is_plan and layout.grid.delimiter == ","):
            return NumberStyle(mark, is_given=True)
        others = (self._undated(role) for role in NUMERIC_ROLES if role != "processing_time")
        columns = [*self.time_columns.values(), *filter(None, others)]
        numeric = [column for column in columns if not holds_timestamps(column)]
        return NumberStyle.of(numeric, layout.grid.delimiter)

    def _undated(self, role: str) -> FileColumn | None:
        """A role's column without its dates, whose dots say nothing about the decimal mark."""
        column = self.columns.get(role)
        if column is None or role not in DATE_ROLES:
            return column
        is_date = list(map(is_timestamp, column.cells.tolist()))
        return replace(column, cells=np.where(is_date, "", column.cells))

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
        optional = optional_columns(self.layout)
        return [column for at, column in self.time_columns.items() if at not in optional]

    @cached_property
    def times(self) -> TimesWithUnit:
        if self.layout.formula:
            return computed_times(self.layout, self.time_columns, self.time_reader)
        return self.time_reader.processing_times(self.columns["processing_time"])

    @property
    def main_times(self) -> TimesWithUnit:
        """The times as one column has them, which is what a totals row adds up."""
        if not self.layout.formula:
            return self.times
        return self.of(replace(self.layout, formula=[])).times
