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

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, index: int) -> list[Cell]:
        return [column[index] for column in self.columns]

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
