"""Finds the table in a grid: its header, and the part that each column plays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Self

import numpy as np
from numpy.typing import NDArray

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import Cell, Cells, cell_text
from duedate.model.plan_format import is_own
from duedate.model.read_options import Condition, ReadOptions
from duedate.model.units import unit_named
from duedate.reading.faults import FEW, Faults, Remarks, quoted, quoted_list
from duedate.reading.formula import (
    Term,
    formula_text,
    is_difference,
    is_position_name,
    position_name,
)
from duedate.reading.grid import top_rows
from duedate.reading.header_row import find_header, is_numeric
from duedate.reading.headers import is_unit_of_mass, meaning
from duedate.reading.table.missing_times import without_times
from duedate.reading.table.plan_headers import as_saved, is_header_of_a_plan
from duedate.reading.table.roles import (
    assign_roles,
    columns_ignored,
    option_names,
    resolved_conditions,
)
from duedate.reading.values.column import FileColumn
from duedate_worker.arrays import Ints
from duedate_worker.errors import InputError


@dataclass(frozen=True, eq=False)
class TableLayout:
    """A table of jobs: its rows, its headers, and the role of each column."""

    grid: CellGrid
    """The rows below the header."""
    headers: list[str]
    """As the file has them, with the unit from a second row: some may be empty, or the same."""
    names: list[str]
    """What an option must call each column."""
    roles: dict[str, int]
    """The index of the column for each role that has one."""
    formula: list[Term]
    """Empty, unless the processing time is worked out. Its role then has the main column."""
    times_of_day: dict[int, int]
    """For a column of dates, the one that has their times of day."""
    ignored: frozenset[int]
    """The columns that `--ignore` names."""
    conditions: list[tuple[int, Condition]]
    """Each `--where`, with the index of its column."""
    running: list[tuple[int, Condition]]
    """The same for `--running`."""
    plan_version: int
    """0 unless `duedate` wrote the file, and 2 for a version that is not known."""
    header_width: int | None
    """How many fields the header of a text file has."""
    gaps: Ints
    """The numbers of the rows that follow an empty one."""
    last_total: int = 0
    """The number of the last row that was skipped as a total."""

    @property
    def is_plan(self) -> bool:
        return self.plan_version > 0

    @property
    def formula_columns(self) -> list[int]:
        return list(dict.fromkeys(index for term in self.formula for index in term.columns))

    @property
    def is_difference(self) -> bool:
        """Is the processing time an end less a start?"""
        return is_difference(self.formula)

    @property
    def label_column(self) -> int:
        return self.roles.get("id", 0)

    @property
    def counts_every_label(self) -> bool:
        """Has the user said, as in `--where job!=`, that any row with a label is a job?"""
        return any(
            index == self.label_column and each.values == ("",) and not each.keeps
            for index, each in self.conditions
        )

    def cells(self, role: str) -> Cells:
        return self.grid.columns[self.roles[role]]

    def header(self, role: str) -> str:
        return self.headers[self.roles[role]]

    def columns_of(self, role: str) -> list[int]:
        """All the columns that a role reads."""
        own = (role == "processing_time" and self.formula_columns) or [self.roles[role]]
        return [*own, *(self.times_of_day[at] for at in own if at in self.times_of_day)]

    def called(self, role: str, names: Sequence[str] | None = None) -> str:
        """What `--column` would take to give a role these columns."""
        names = names or self.names
        if role == "processing_time" and self.formula:
            return formula_text(self.formula, names)
        return " + ".join(names[index] for index in self.columns_of(role))

    def column(self, index: int, faults: Faults, role: str | None = None) -> FileColumn:
        header, cells = self.headers[index], self.grid.columns[index]
        return FileColumn(header, cells, self.grid, faults, role, self.names[index])

    def indices_of(self, numbers: Sequence[int]) -> list[int]:
        """Where the rows with these numbers in the file are, if they are still there."""
        return np.flatnonzero(np.isin(self.grid.numbers, numbers)).tolist() if numbers else []

    def take(self, rows: NDArray[np.bool_]) -> Self:
        return self if rows.all() else replace(self, grid=self.grid.take(rows))

    def without(self, indices: Iterable[int]) -> Self:
        rows = list(indices)
        return replace(self, grid=self.grid.without(rows)) if rows else self

    def without_role(self, role: str) -> Self:
        return replace(self, roles={name: at for name, at in self.roles.items() if name != role})

    def carried(self) -> list[int]:
        """The columns that go into the plan as they are, those of a formula among them."""
        used = {index for role in self.roles for index in self.columns_of(role)}
        used -= set(self.formula_columns)
        return [
            index
            for index, header in enumerate(self.headers)
            if index not in used
            and not (self.is_plan and is_own(header, self.plan_version))
            and (header or (self.grid.columns[index] != "").any())
        ]

    def unnamed(self) -> list[int]:
        """The carried columns that no option names."""
        conditions = (index for index, _ in (*self.conditions, *self.running))
        named = {*self.formula_columns, *conditions, *self.ignored}
        return [index for index in self.carried() if index not in named]

    def other_columns(self) -> dict[str, Cells]:
        """The carried columns, each under a name of its own."""
        others: dict[str, Cells] = {}
        for index in self.carried():
            name = self.headers[index] or position_name(index)
            while name in others:
                name += f"_{index + 1}"
            others[name] = self.grid.columns[index]
        return others


def find_layout(whole: CellGrid, options: ReadOptions, remarks: Remarks) -> TableLayout:
    if not len(whole):
        raise InputError("there are no jobs: the file is empty")
    header, grid, header_width = _split_header(whole, options, remarks)
    headers = [" ".join(cell_text(cell).split()) for cell in header]
    headers += [""] * (len(grid.columns) - len(headers))
    missing = [np.full(len(grid), "", dtype=object)] * (len(headers) - len(grid.columns))
    grid = replace(grid, columns=grid.columns + missing)
    plan_version, headers, grid = as_saved(headers, grid)
    ignored = columns_ignored(headers, options.ignored)
    roles, formula, times_of_day = assign_roles(headers, grid, options, plan_version, remarks)
    if "processing_time" not in roles:
        raise InputError(without_times(headers, grid))
    follows_a_gap = np.flatnonzero(np.diff(whole.numbers) > 1) + 1
    gaps = whole.numbers[follows_a_gap if whole.row_word == "row" else slice(0)]
    layout = TableLayout(
        grid=grid,
        headers=headers,
        names=option_names(headers),
        roles=roles,
        formula=formula,
        times_of_day=times_of_day,
        ignored=ignored,
        conditions=resolved_conditions(headers, options.where, "--where"),
        running=resolved_conditions(headers, options.running, "--running"),
        plan_version=plan_version,
        header_width=header_width,
        gaps=gaps[gaps >= grid.numbers[0]] if len(grid) else gaps,
    )
    return _with_units_row(layout)


def without_empty_roles(layout: TableLayout, remarks: Remarks) -> TableLayout:
    for role, index in layout.roles.items():
        cells = layout.cells(role)
        if role != "processing_time" and cells[0] == "" and not (cells != "").any():
            remarks.note(f"Column {quoted(layout.headers[index])} is empty.")
            layout = layout.without_role(role)
    return layout


def _split_header(
    grid: CellGrid, options: ReadOptions, remarks: Remarks
) -> tuple[Sequence[Cell], CellGrid, int | None]:
    """Return the header, the rows below it, and how many fields it has in a text file."""
    if grid.header is not None:
        return grid.header, grid, None
    is_plan = len(grid) > 1 and is_header_of_a_plan(grid.row(0))  # Quicker than the search.
    index = 0 if is_plan else find_header(grid, options.columns)
    if index is None:
        return _without_header(grid, options)
    if index:
        rows = top_rows(grid)
        skipped = f"The header is in {grid.place(index)}; what is above it was skipped."
        if "processing_time" not in options.columns and _may_be_a_table(rows[:index], rows[index]):
            remarks.warn(f"{skipped} If that holds the jobs, give --column processing_time=NAME")
        else:
            remarks.note(skipped)
    width = None if grid.widths is None else int(grid.widths[index])
    return grid.row(index), grid.take(slice(index + 1, None)), width


def _may_be_a_table(above: list[list[Cell]], header: list[Cell]) -> bool:
    """Do the rows above the header look like another table?

    They do if many have numbers, or if two with numbers are as full as the header and follow a row
    without numbers.
    """
    rows = [row for row in above if any(map(is_numeric, row))]
    full = sum(row.count("") <= header.count("") for row in rows)
    return len(rows) > FEW or (full > 1 and rows[0] is not above[0])


def _without_header(
    grid: CellGrid, options: ReadOptions
) -> tuple[Sequence[Cell], CellGrid, int | None]:
    filled = [cells for cells in grid.columns if (cells != "").any()]
    if is_position_name(options.columns.get("processing_time", "")):
        return [], grid, None
    if len(filled) == 1:
        return ["processing_time"], replace(grid, columns=filled), None
    row = grid.row(0)
    times = max((at for at, cell in enumerate(row) if is_numeric(cell)), default=len(row) - 1)
    raise InputError(
        f"there is no header: {grid.place(0)} ({quoted_list(row, 8)}) looks like data; add one "
        f"such as id,processing_time, or count the columns, as in "
        f"--column processing_time={position_name(times)}"
    )


def _with_units_row(layout: TableLayout) -> TableLayout:
    """Join a second header row that gives units, such as "[h]", to the first."""
    units = list(map(cell_text, layout.grid.row(0))) if len(layout.grid) > 1 else []
    if not units or not _is_units_row(layout, units):
        return layout
    headers = [
        f"{header} {unit}"
        if (unit_named(unit) and not meaning(header).unit) or is_unit_of_mass(unit)
        else header
        for header, unit in zip_longest(layout.headers, units, fillvalue="")
    ]
    return replace(layout, headers=headers, grid=layout.grid.take(slice(1, None)))


def _is_units_row(layout: TableLayout, texts: list[str]) -> bool:
    if "id" in layout.roles and texts[layout.roles["id"]].strip("-[]()"):
        return False
    has_unit = unit_named(texts[layout.roles["processing_time"]])
    return bool(has_unit) or (len(texts) > 1 and not "".join(texts).strip("-[]()"))
