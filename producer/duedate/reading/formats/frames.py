"""A data frame of pandas or Polars, neither of which is imported."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

from duedate.model.cells import Cell, cell_of, cell_text
from duedate.reading import limits
from duedate.reading.grid import Grid, grid_of


@runtime_checkable
class Frame(Protocol):
    @property
    def columns(self) -> Iterable[Any]: ...

    @property
    def shape(self) -> tuple[int, int]: ...


def frame_grid(frame: Any) -> Grid:
    """An index with a name is a column like any other. Rows are counted from 1."""
    limits.require_shape(*frame.shape)
    if hasattr(frame, "iloc"):
        index = frame.index
        named = [(name, index.get_level_values(at)) for at, name in enumerate(index.names) if name]
        columns = [*(level for level in named if level[0] not in frame.columns), *frame.items()]
    else:
        columns = [(name, frame[name]) for name in frame.columns]
    rows = zip(*(map(cell_of, values.to_list()) for _, values in columns), strict=True)
    return replace(grid_of(rows), header=[_header(name) for name, _ in columns])


def _header(name: object) -> Cell:
    """Join the levels of a header such as ("duration", "h")."""
    levels = name if isinstance(name, tuple) else (name,)
    return " ".join(cell_text(cell_of(level)) for level in levels)
