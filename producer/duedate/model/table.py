"""The rows of a result as the writers take them: some at a time, or as JSON holds them."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

from pydantic_core import to_jsonable_python

from duedate.model.cells import Cell, cell_text

_BLOCK = 4096


class Table(NamedTuple):
    """Rows that are made only when they are asked for."""

    length: int
    columns: Callable[[slice], dict[str, list[Any]]]
    """The cells of some of the rows, by header."""

    def blocks(self) -> Iterator[dict[str, list[Any]]]:
        """The columns for some thousand rows at a time, so that writing needs little memory."""
        for first in range(0, self.length, _BLOCK):
            yield self.columns(slice(first, first + _BLOCK))

    def records(self) -> list[dict[str, Any]]:
        """The rows as JSON holds them."""
        columns = self.columns(slice(None))
        rows = zip(*map(json_values, columns.values()), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in rows]


def json_values(cells: list[Cell]) -> list[Cell]:
    kinds = set(map(type, cells))
    if kinds <= {str, float, int, bool}:
        return cells
    if kinds == {datetime}:
        return list(to_jsonable_python(cells))
    return list(map(_json_value, cells))


def _json_value(cell: Cell) -> Cell:
    if isinstance(cell, datetime):
        return cell.isoformat()
    return cell if isinstance(cell, float | int) else cell_text(cell)
