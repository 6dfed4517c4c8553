"""Recognizes a saved plan by its headers, and restores them as they were written."""

import re
from collections.abc import Sequence
from dataclasses import replace

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import Cell, cell_text
from duedate.model.escaping import unescaped, unescaped_cells
from duedate.model.plan_format import SIGNATURE, is_own

_VERSION_3 = re.compile(r"3(?:[.,]0+)?")


def is_header_of_a_plan(row: Sequence[Cell]) -> bool:
    return SIGNATURE.issubset(row)


def as_saved(headers: list[str], grid: CellGrid) -> tuple[int, list[str], CellGrid]:
    """Return the plan's version, which is 0 for any other table, and its headers and rows."""
    version = _version(headers, grid)
    if version and grid.delimiter:
        headers = list(map(unescaped, headers))
        grid = replace(grid, columns=list(map(unescaped_cells, grid.columns)))
    return version, headers, grid


def _version(headers: list[str], grid: CellGrid) -> int:
    if not set(headers) >= SIGNATURE:
        return 0
    stated = [grid.settings.get("format_version", "")]
    new = {header for header in headers if is_own(header, 2) and not is_own(header, 1)}
    if stated == [""] and new > {"format_version"}:  # Alone, the column is a user's own.
        stated = grid.columns[headers.index("format_version")].tolist()
    versions = set(map(cell_text, stated)) - {"", "1"}
    return 3 if any(map(_VERSION_3.fullmatch, versions)) else 2 if versions else 1
