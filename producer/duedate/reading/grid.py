"""Cells in rows and columns, as every format delivers them: nothing is interpreted yet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from typing import Any, Self

import numpy as np
from numpy.dtypes import StringDType
from numpy.typing import NDArray

from duedate.model.cells import Cell, Cells
from duedate.reading import limits
from duedate_worker.arrays import Ints

_BLOCK = 1024


@dataclass(frozen=True, eq=False)
class Grid:
    """Text is trimmed, and empty rows are gone."""

    columns: list[Cells]
    numbers: Ints
    """Where each row is in the file, counted from 1."""
    row_word: str = "row"
    """What a message calls a row."""
    header: Sequence[Cell] | None = None
    """The header, if the format keeps it apart from the rows."""
    delimiter: str | None = None
    widths: NDArray[np.int32] | None = None
    """How many fields each row of a text file has, empty ones included."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """What the file records beside its jobs, such as the exponent."""
    unread: tuple[str, ...] = ()
    """The keys of the lists and objects that stand beside the jobs in a JSON file."""
    jobs_key: str | None = None
    """The key under which a JSON file has its jobs."""

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, index: int) -> list[Cell]:
        return [column[index] for column in self.columns]

    def top_rows(self) -> list[list[Cell]]:
        count = min(len(self), limits.HEADER_ROWS + limits.ROWS_BELOW_HEADER)
        return [self.row(index) for index in range(count)]

    def place(self, index: int) -> str:
        return f"{self.row_word} {self.numbers[index]}"

    def take(self, rows: slice | NDArray[np.bool_]) -> Self:
        columns = [column[rows] for column in self.columns]
        widths = None if self.widths is None else self.widths[rows]
        return replace(self, columns=columns, numbers=self.numbers[rows], widths=widths)

    def without(self, indices: Iterable[int]) -> Self:
        keep = np.ones(len(self), dtype=bool)
        keep[list(indices)] = False
        kept = int(keep.sum())
        return self.take(slice(kept) if keep[:kept].all() else keep)  # A slice copies nothing.


def grid_of(rows: Iterable[Sequence[Cell]], first_number: int = 1, *, text: bool = False) -> Grid:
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
    grid = Grid(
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
