"""A file's cells in rows and columns, before any of them is interpreted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from duedate.model.cells import Cell, Cells
from duedate_worker.arrays import Ints


@dataclass(frozen=True, eq=False)
class CellGrid:
    """What the reader of every format returns. Text is trimmed, and empty rows are left out."""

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
    merged: Mapping[int, Ints] = field(default_factory=dict)
    """By column, the numbers of the first and last row of each merged cell, from the top down."""
    may_have_errors: bool = False
    """False if no cell is a spreadsheet's error, such as #N/A, which saves looking for them."""

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, index: int) -> list[Cell]:
        return [column[index] for column in self.columns]

    def place(self, index: int) -> str:
        return f"{self.row_word} {self.numbers[index]}"

    def first_numbers(self, column: int) -> Ints:
        """For each row, the number of the row in which its cell begins: its own, unless merged."""
        if column not in self.merged:
            return self.numbers
        firsts, lasts = self.merged[column].T
        above = np.searchsorted(firsts, self.numbers, side="right") - 1
        return np.where((above >= 0) & (self.numbers <= lasts[above]), firsts[above], self.numbers)

    def continues(self, column: int) -> NDArray[np.bool_]:
        """Which rows share their cell in this column with the row before them?"""
        return np.asarray(np.diff(self.first_numbers(column), prepend=0) == 0)

    def take(self, rows: slice | NDArray[np.bool_] | Ints) -> Self:
        columns = [column[rows] for column in self.columns]
        widths = None if self.widths is None else self.widths[rows]
        return replace(self, columns=columns, numbers=self.numbers[rows], widths=widths)

    def without(self, indices: Iterable[int]) -> Self:
        keep = np.ones(len(self), dtype=bool)
        keep[list(indices)] = False
        kept = int(keep.sum())
        return self.take(slice(kept) if keep[:kept].all() else keep)  # A slice copies nothing.
