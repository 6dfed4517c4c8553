"""A data frame of pandas or Polars, neither of which is imported."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import Cell, cell_of, cell_text
from duedate.model.read_options import ReadOptions
from duedate.reading import limits
from duedate.reading.faults import Remarks, rows_counted
from duedate.reading.grid import grid_of


@runtime_checkable
class Frame(Protocol):
    """The part of a data frame that the reader uses."""

    @property
    def columns(self) -> Iterable[Any]: ...

    @property
    def shape(self) -> tuple[int, int]: ...


def frame_grid(frame: Any, options: ReadOptions, remarks: Remarks) -> CellGrid:
    """An index with a name, or of text, is a column like any other. Rows are counted from 1."""
    limits.require_shape(*frame.shape)
    if hasattr(frame, "iloc"):
        index = frame.index
        named = [(name, index.get_level_values(at)) for at, name in enumerate(index.names) if name]
        if not named and index.inferred_type == "string":
            named = [("name", index)]
        columns = [*(level for level in named if level[0] not in frame.columns), *frame.items()]
    else:
        columns = [(name, frame[name]) for name in frame.columns]
    rows = zip(*(map(cell_of, values.to_list()) for _, values in columns), strict=True)
    grid = replace(grid_of(rows), header=[_header(name) for name, _ in columns])
    if empty := frame.shape[0] - len(grid):
        skipped = f"Left out {rows_counted(empty)} with nothing but missing values."
        if len(columns) > 1 or options.skip_empty:
            remarks.note(skipped)
        else:  # These may be jobs whose times are missing.
            remarks.warn(f"{skipped} If that is right, give --skip-empty")
    return grid if len(columns) > 1 else replace(grid, row_word="item")


def _header(name: object) -> Cell:
    """Join the levels of a header such as ("duration", "h")."""
    levels = name if isinstance(name, tuple) else (name,)
    return " ".join(cell_text(cell_of(level)) for level in levels)
