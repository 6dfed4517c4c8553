"""Recognizes a saved plan by its headers, and undoes what a spreadsheet or its user did to it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import Cell, Cells, cell_text
from duedate.model.escaping import unescaped, unescaped_cells
from duedate.model.plan_format import (
    JOB_END,
    MARKS,
    SIGNATURE,
    SWITCHES,
    VERSIONS,
    is_own,
    own_name,
)
from duedate.reading.table.plan_numbers import with_decimal_points
from duedate.reading.values.timestamps import is_timestamp

_VERSION_3 = re.compile(r"3(?:[.,]0+)?")
_IN_OUR_ORDER = [
    *("position", "id", "processing_time", "start_time", "completion_time", "due_date", "lateness")
]
_TRUE = "wahr vrai vero verdadero verdadeiro waar sant sand tosi prawda pravda igaz истина"
_FALSE = "falsch faux falso onwaar falskt usann falsk epätosi fałsz nepravda hamis ложь"
_TRUTHS = dict.fromkeys(_TRUE.upper().split(), "yes") | dict.fromkeys(_FALSE.upper().split(), "no")
"""As spreadsheets write true and false to CSV in other languages."""


def is_header_of_a_plan(row: Sequence[Cell]) -> bool:
    return SIGNATURE.issubset(row)


def as_saved(headers: list[str], grid: CellGrid) -> tuple[int, list[str], CellGrid]:
    """Return the plan's version, which is 0 for any other table, and its headers and rows."""
    settings = {own_name(key): value for key, value in grid.settings.items()}
    is_exact = is_header_of_a_plan(headers)
    names = headers if is_exact else _restored(headers, VERSIONS[-1])
    if not (is_exact or _is_a_retitled_plan(names, grid, "format_version" in settings)):
        return 0, headers, grid
    grid = replace(grid, settings=settings)
    version = _version(names, grid)
    headers = headers if is_exact else _restored(headers, version)
    if grid.delimiter:
        headers = list(map(unescaped, headers))
        grid = replace(grid, columns=list(map(unescaped_cells, grid.columns)))
    columns = [
        _mended(header, cells) if is_own(header, version) else cells
        for header, cells in zip(headers, grid.columns, strict=True)
    ]
    return version, headers, replace(grid, columns=with_decimal_points(headers, columns, version))


def _restored(headers: list[str], version: int) -> list[str]:
    """Turn "Due Date" into `due_date`. A second one is the user's, whose columns follow ours."""
    names: dict[int, str] = {}
    taken = set(headers)
    for index, name in enumerate(map(own_name, headers)):
        if is_own(name, version) and name not in taken:
            names[index] = name
            taken.add(name)
    return [names.get(index, header) for index, header in enumerate(headers)]


def _is_a_retitled_plan(names: list[str], grid: CellGrid, states_a_version: bool) -> bool:
    """An export may have such headers too, so it takes a further sign that we wrote the table."""
    if not SIGNATURE.issubset(names) or not len(grid):
        return False
    if states_a_version or "format_version" in names or {"due_at", "completion_at"} <= set(names):
        return True
    is_in_our_order = [name for name in names if name in _IN_OUR_ORDER] == _IN_OUR_ORDER
    return is_in_our_order and not is_timestamp(grid.columns[names.index("due_date")][0])


def _version(headers: list[str], grid: CellGrid) -> int:
    stated = [grid.settings.get("format_version", "")]
    new = {header for header in headers if is_own(header, 2) and not is_own(header, 1)}
    if stated == [""] and new > {"format_version"}:  # Alone, the column is a user's own.
        stated = grid.columns[headers.index("format_version")].tolist()
    elif stated == [""] and "assigned_machine" in headers[: headers.index("processing_time")]:
        return 3 if {*MARKS, JOB_END} & set(headers) else 2  # A shop's sheet, saved alone.
    versions = set(map(cell_text, stated)) - {"", "1"}
    return 3 if any(map(_VERSION_3.fullmatch, versions)) else 2 if versions else 1


def _mended(header: str, cells: Cells) -> Cells:
    """Give an added row the unit of the others, and translate true and false."""
    if header == "unit" and (is_empty := cells == "").any():
        units = set(cells[~is_empty].tolist())
        return np.where(is_empty, units.pop(), cells) if len(units) == 1 else cells
    if header in (*MARKS, *SWITCHES):
        return np.array([_TRUTHS.get(cell, cell) for cell in cells.tolist()], dtype=object)
    return cells
