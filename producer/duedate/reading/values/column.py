"""One column of a file, which knows where its cells are and can say what is wrong with them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from duedate.model.cells import Cell, Cells
from duedate.reading.faults import CellError, Faults, quoted
from duedate.reading.grid import Grid

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    cells: Cells
    grid: Grid
    faults: Faults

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

    def place(self, index: int) -> str:
        cell = self.cells[index]
        return self.grid.place(index) + (f" ({quoted(cell)})" if cell != "" else "")

    def cite(self, index: int) -> str:
        return f"{self.place(index)}, column {quoted(self.header)}"

    def refuse(self, indices: Iterable[int], cause: str) -> None:
        cause = f"column {quoted(self.header)} {cause}"
        for index in indices:
            self.faults.add(cause, self.place(index))

    def refuse_where(self, rows: NDArray[np.bool_], cause: str) -> None:
        self.refuse(np.flatnonzero(rows).tolist(), cause)

    def parsed(self, parse: Callable[[Cell], Value]) -> list[Value | None]:
        """Parse every cell. An empty one gives None, and so does one that is refused."""
        values: list[Value | None] = []
        for index, cell in enumerate(self.cells.tolist()):
            try:
                values.append(None if cell == "" else parse(cell))
            except CellError as error:
                self.refuse([index], str(error))
                values.append(None)
        return values
