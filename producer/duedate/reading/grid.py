"""Builds a `CellGrid` from the rows that a file format delivers."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice, zip_longest
from typing import Any

import numpy as np
from numpy.dtypes import StringDType

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import Cell, Cells
from duedate.reading import limits

_BLOCK = 1024
_START_OF_AN_ERROR = re.compile(rb"#(?:[A-Z][A-Z/]|##|\xc2[\xa1\xbf]|\xd0[\x81-\xaf])")


def may_have_errors(data: bytes) -> bool:
    """A quick test of UTF-8 for what every `ERROR` begins with."""
    return (b"#" in data and bool(_START_OF_AN_ERROR.search(data))) or b"Err:5" in data


def top_rows(grid: CellGrid) -> list[list[Cell]]:
    """The rows that are looked at to find the header."""
    count = min(len(grid), limits.HEADER_ROWS + limits.ROWS_BELOW_HEADER)
    return [grid.row(index) for index in range(count)]


def grid_of(
    rows: Iterable[Sequence[Cell]], first_number: int = 1, *, text: bool = False
) -> CellGrid:
    """Gather rows of any lengths. If all cells are `text`, they take a quarter of the memory."""
    dtype = StringDType() if text else np.dtype(object)
    pieces: list[list[Cells]] = []
    widths = [np.zeros(0, np.int32)]
    height, remaining = 0, iter(rows)
    while block := list(islice(remaining, _BLOCK)):
        widths.append(np.fromiter(map(len, block), np.int32, len(block)))
        if (longest := int(widths[-1].max())) > limits.COLUMNS:
            block = list(map(_without_empty_end, block))
            longest = max(map(len, block))
        width = max(len(pieces), longest)
        limits.require_shape(height + len(block), width)
        pieces += [[np.full(height, "", dtype)] for _ in range(width - len(pieces))]
        across = zip_longest(*block, fillvalue="")
        for column in pieces:
            cells = next(across, ("",) * len(block))
            column.append(np.array(_trimmed(cells, text), dtype))
        height += len(block)
    columns = [np.concatenate(pieces.pop(0)) for _ in range(len(pieces))]
    empty = np.ones(height, dtype=bool)
    for whole in columns:
        if empty.any():
            empty &= whole == ""
    grid = CellGrid(
        columns, np.arange(height) + first_number, widths=np.concatenate(widths) if text else None
    )
    return grid.without(np.flatnonzero(empty).tolist())


def _trimmed(cells: Sequence[Any], text: bool) -> list[Cell]:
    if text:
        return list(map(str.strip, cells))
    return [cell.strip() if isinstance(cell, str) else cell for cell in cells]


def _without_empty_end(row: Sequence[Cell]) -> Sequence[Cell]:
    end = len(row)
    while end and row[end - 1] == "":
        end -= 1
    return row[:end]
