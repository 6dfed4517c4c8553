"""One column of a file, which knows where its cells are and can say what is wrong with them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import Cell, Cells
from duedate.reading.faults import FEW, CellError, Faults, listing, quoted, where_option

Value = TypeVar("Value")
_ONES = str.maketrans("023456789", "1" * 9)


def shape_of(text: str) -> str:
    """The text with 1 for each digit. Even a million dates have only a few such shapes."""
    return text.translate(_ONES)


def has_repeats(cells: Sequence[Cell]) -> bool:
    hashes = np.sort(np.fromiter(map(hash, cells), np.int64, len(cells)))  # Quicker than a set.
    return not np.diff(hashes).all()


@dataclass(frozen=True, eq=False)
class FileColumn:
    """A column's cells, with their header and rows for error messages."""

    header: str
    cells: Cells
    grid: CellGrid
    faults: Faults
    role: str | None = None
    name: str = ""
    """What an option must call it. Empty if no option applies to its file."""

    @cached_property
    def empty(self) -> NDArray[np.bool_]:
        return np.asarray(self.cells == "")

    @cached_property
    def text(self) -> str:
        """The cells that are text, one on each line, to search them all at once."""
        cells = self.cells.tolist()
        if self.cells.dtype == object:
            cells = [cell for cell in cells if isinstance(cell, str)]
        return "\n".join(cells)

    @cached_property
    def shapes(self) -> set[str]:
        """The shapes of the lines of text."""
        return set(shape_of(self.text).split("\n"))

    @cached_property
    def types(self) -> set[type]:
        return set(map(type, self.cells.tolist())) if self.cells.dtype == object else {str}

    @property
    def has_one_line_each(self) -> bool:
        return self.text.count("\n") == len(self.cells) - 1

    def without(self, rows: NDArray[np.bool_]) -> Self:
        """The column with these rows empty."""
        if not (rows & ~self.empty).any():
            return self
        return replace(self, cells=np.where(rows, "", self.cells))

    def place(self, index: int) -> str:
        cell = self.cells[index]
        return self.grid.place(index) + (f" ({quoted(cell)})" if cell != "" else "")

    def places(self, rows: NDArray[np.bool_]) -> str:
        """Name the first few of these rows, each with its cell."""
        indices = np.flatnonzero(rows).tolist()
        return listing(map(self.place, indices), len(indices))

    def refuse(self, indices: Iterable[int], fault: str) -> None:
        """Record a fault in rows: "cause; remedy", or a cause, which gets the usual remedy."""
        if rows := list(indices):
            has_a_way = self.role and self.name and "; " not in fault
            remedy = f"; {self._usual_remedy(rows)}" if has_a_way else ""
            header = quoted(self.header).replace("; ", ", ")
            self.faults.add(f"column {header} {fault}{remedy}", rows, self.place)

    def refuse_where(self, rows: NDArray[np.bool_], fault: str) -> None:
        self.refuse(np.flatnonzero(rows).tolist(), fault)

    def _usual_remedy(self, rows: list[int]) -> str:
        if self.role != "processing_time":
            return f"correct it, or leave the column unused with --column {self.role}="
        values = list(dict.fromkeys(self.cells[rows].tolist()))
        if len(values) > FEW or len(rows) == len(self.cells):
            return "correct it, or choose another column with --column processing_time=NAME"
        return f"correct it, or leave such rows out with {where_option(self.name, '!=', values)}"

    def parsed(self, parse: Callable[[Cell], Value]) -> list[Value | None]:
        """Parse every cell. An empty one gives None, and so does one that is refused."""
        values: list[Value | None] = []
        refused = defaultdict(list)
        for index, cell in enumerate(self.cells.tolist()):
            try:
                values.append(None if cell == "" else parse(cell))
            except CellError as error:
                refused[str(error)].append(index)
                values.append(None)
        for fault, indices in refused.items():
            self.refuse(indices, fault)
        return values
