"""Finds the table in a grid: its header, and the part that each column plays."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Self

import numpy as np

from duedate.model.cells import Cell, Cells, cell_text
from duedate.model.escaping import unescaped, unescaped_cells
from duedate.model.plan import OWN_COLUMNS
from duedate.model.read_options import ReadOptions
from duedate.model.units import unit_named
from duedate.reading import limits
from duedate.reading.faults import quoted, quoted_list
from duedate.reading.grid import Grid
from duedate.reading.headers import find_header, meaning, roles_named
from duedate.reading.table.roles import find_roles, plan_roles
from duedate_worker.errors import InputError

_PLAN_SIGNATURE = {"position", "id", "processing_time", "start_time", "due_date", "lateness"}
_STARTS_AS_NUMBER = re.compile(r"[-+]?[.,]?\d")


@dataclass(frozen=True, eq=False)
class Layout:
    grid: Grid
    """The rows below the header."""
    headers: list[str]
    """As the file has them: some may be empty, or the same."""
    roles: dict[str, int]
    """The index of the column for each role that has one."""
    is_plan: bool
    """Whether `duedate` wrote the file."""

    def cells(self, role: str) -> Cells:
        return self.grid.columns[self.roles[role]]

    def header(self, role: str) -> str:
        return self.headers[self.roles[role]]

    def without_role(self, role: str) -> Self:
        return replace(self, roles={name: at for name, at in self.roles.items() if name != role})

    def other_columns(self) -> dict[str, Cells]:
        """The columns without a role, each under a name of its own."""
        others: dict[str, Cells] = {}
        for index, (header, cells) in enumerate(zip(self.headers, self.grid.columns, strict=True)):
            is_ours = self.is_plan and header in OWN_COLUMNS
            if index in self.roles.values() or is_ours or not (header or (cells != "").any()):
                continue
            name = header or f"column_{index + 1}"
            while name in others:
                name += f"_{index + 1}"
            others[name] = cells
        return others


def find_layout(grid: Grid, options: ReadOptions, notices: list[str]) -> Layout:
    if not len(grid):
        raise InputError("there are no jobs: the file is empty")
    header, grid = _split_header(grid, options, notices)
    headers = [" ".join(cell_text(cell).split()) for cell in header]
    headers += [""] * (len(grid.columns) - len(headers))
    missing = [np.full(len(grid), "", dtype=object)] * (len(headers) - len(grid.columns))
    grid = replace(grid, columns=grid.columns + missing)
    is_plan = set(headers) >= _PLAN_SIGNATURE
    if is_plan and grid.delimiter:
        headers = list(map(unescaped, headers))
        grid = replace(grid, columns=list(map(unescaped_cells, grid.columns)))
    roles = plan_roles(headers, options) if is_plan else find_roles(headers, options)
    if "processing_time" not in roles:
        raise InputError(
            f"no column holds the processing time. The columns are {quoted_list(headers)}; "
            "name one with --column processing_time=NAME"
        )
    return _with_units_row(Layout(grid, headers, roles, is_plan))


def without_empty_roles(layout: Layout, notices: list[str]) -> Layout:
    for role, index in layout.roles.items():
        if role != "processing_time" and not (layout.cells(role) != "").any():
            notices.append(f"Column {quoted(layout.headers[index])} is empty.")
            layout = layout.without_role(role)
    return layout


def _split_header(
    grid: Grid, options: ReadOptions, notices: list[str]
) -> tuple[Sequence[Cell], Grid]:
    if grid.header is not None:
        return grid.header, grid
    rows = grid.top_rows()
    index = find_header(rows, options.columns)
    if not roles_named(rows[index], options.columns):
        filled = [cells for cells in grid.columns if (cells != "").any()]
        if len(filled) == 1 and _STARTS_AS_NUMBER.match(cell_text(filled[0][0])):
            return ["processing_time"], replace(grid, columns=filled, header_width=None)
        if any(_STARTS_AS_NUMBER.match(cell_text(cell)) for cell in rows[index]):
            raise InputError(
                f"{grid.place(index)} ({quoted_list(rows[index])}) looks like data, and the first "
                f"{limits.HEADER_ROWS} rows have no known header. Add one such as "
                "id,processing_time, or give --column processing_time=NAME"
            )
    if index:
        notices.append(f"The header is in {grid.place(index)}; what is above it was skipped.")
    return rows[index], grid.take(slice(index + 1, None))


def _with_units_row(layout: Layout) -> Layout:
    """Join a second header row that gives units, such as "[h]", to the first."""
    units = list(map(cell_text, layout.grid.row(0))) if len(layout.grid) > 1 else []
    if not units or not _is_units_row(layout, units):
        return layout
    headers = [
        f"{header} {unit}" if unit_named(unit) and not meaning(header).unit else header
        for header, unit in zip_longest(layout.headers, units, fillvalue="")
    ]
    return replace(layout, headers=headers, grid=layout.grid.take(slice(1, None)))


def _is_units_row(layout: Layout, texts: list[str]) -> bool:
    if "id" in layout.roles and texts[layout.roles["id"]].strip("-[]()"):
        return False
    has_unit = unit_named(texts[layout.roles["processing_time"]])
    return bool(has_unit) or ("id" in layout.roles and not "".join(texts).strip("-[]()"))
