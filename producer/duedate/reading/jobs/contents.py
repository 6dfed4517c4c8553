"""A table's columns by role, with its processing times read."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from duedate.model.read_options import ReadOptions
from duedate.reading.faults import Faults, Remarks
from duedate.reading.jobs.products import worked_out
from duedate.reading.jobs.timing import TimeReader, Times
from duedate.reading.table.layout import Layout
from duedate.reading.values.column import Column
from duedate.reading.values.numbers import NumberStyle


@dataclass(frozen=True, eq=False)
class Contents:
    """It keeps its faults and remarks to itself, since rows that are left out must raise none."""

    layout: Layout
    options: ReadOptions
    numbers: NumberStyle
    recorded_unit: str | None
    faults: Faults = field(default_factory=Faults, init=False)
    remarks: Remarks = field(default_factory=Remarks, init=False)

    def of(self, layout: Layout) -> Self:
        """The contents of fewer rows. Nothing is read twice unless some have gone."""
        return self if layout is self.layout else replace(self, layout=layout)

    @cached_property
    def columns(self) -> dict[str, Column]:
        roles = self.layout.roles
        return {role: self.layout.column(index, self.faults, role) for role, index in roles.items()}

    @property
    def time_reader(self) -> TimeReader:
        units = self.columns.get("unit")
        return TimeReader(self.options, self.numbers, units, self.recorded_unit, self.remarks)

    @cached_property
    def time_columns(self) -> dict[int, Column]:
        """The columns that the processing time comes from, by index."""
        layout, role = self.layout, "processing_time"
        named = {index: layout.column(index, self.faults, role) for index in layout.formula_columns}
        return named or {layout.roles[role]: self.columns[role]}

    @cached_property
    def times(self) -> Times:
        if self.layout.formula:
            return worked_out(self.layout.formula, self.time_columns, self.time_reader)
        return self.time_reader.processing_times(self.columns["processing_time"])

    @property
    def main_times(self) -> Times:
        """The times as one column has them, which is what a totals row adds up."""
        return (
            replace(self, layout=replace(self.layout, formula=[])).times
            if self.layout.formula
            else self.times
        )
