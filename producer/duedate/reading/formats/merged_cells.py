"""Merged cells: one name for each column of a header, and below it a value for each row.

A cell that is merged across columns stays in the first of them, as a title or a label should.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import cell_text
from duedate.model.read_options import ReadOptions
from duedate.model.units import unit_named
from duedate.reading.formula import terms_of
from duedate.reading.header_row import find_header, is_numeric
from duedate.reading.headers import meaning, without_unit
from duedate.reading.shop_headers import shop_meaning
from duedate_worker.errors import InputError

_MOST_HEADER_ROWS = 3
_VAGUE = ("date", "time")
"""Like a unit, these take their meaning from the header above them."""


class _Span(NamedTuple):
    """A merged cell: the numbers of its first and last row, and the indices of its columns."""

    first: int
    last: int
    left: int
    right: int


def with_merged_cells(
    grid: CellGrid, ranges: list[tuple[int, int, int, int]], options: ReadOptions
) -> CellGrid:
    spans = [span for span in map(_Span._make, ranges) if 0 <= span.left < len(grid.columns)]
    if not spans or not len(grid):
        return grid
    if (header := find_header(grid, options.columns)) is None:
        return _filled_down(grid, spans)
    top = bottom = header
    while bottom - top + 1 < _MOST_HEADER_ROWS:
        if _heads_the_next(grid, spans, bottom):
            bottom += 1
        elif top and _heads_the_next(grid, spans, top - 1):
            top -= 1
        else:
            break
    end = int(grid.numbers[bottom])
    if top < bottom:
        grid = _with_one_header(grid, spans, top, bottom, options)
    return _filled_down(grid, [span for span in spans if span.first > end])


def _heads_the_next(grid: CellGrid, spans: list[_Span], index: int) -> bool:
    """Are this row and the next one header? So they are if a merged cell ties them together."""
    if index + 1 == len(grid):
        return False
    (number, below), upper = grid.numbers[index : index + 2].tolist(), grid.row(index)
    lower = grid.row(index + 1)
    own = [span for span in spans if span.first <= number <= span.last]
    if any(map(is_numeric, upper + lower)):
        return False
    if any(span.last >= below for span in own):
        return True
    leading = next(at for at, cell in enumerate(lower) if cell or upper[at])
    return (
        below == number + 1
        and any(  # One that begins where the header does is a title.
            upper[span.left] and sum(map(bool, lower[span.left : span.right + 1])) > 1
            for span in own
            if span.left > leading
        )
    )


def _with_one_header(
    grid: CellGrid, spans: list[_Span], top: int, bottom: int, options: ReadOptions
) -> CellGrid:
    names = lowest = list(map(cell_text, grid.row(bottom)))
    for index in reversed(range(top, bottom)):
        upper = list(map(cell_text, grid.row(index)))
        groups: dict[int, str] = {}
        for span in spans:
            if span.first == grid.numbers[index] and span.right > span.left:
                divided = [at for at in range(span.left, span.right + 1) if any(names[at : at + 1])]
                groups |= dict.fromkeys(divided, upper[span.left])
        names = [
            _joined(groups.get(at, upper[at]), name, at in groups, names.count(name) == 1)
            for at, name in enumerate(names)
        ]
    for at in _named_in(options, lowest, names):
        unit = None if meaning(lowest[at]).unit else meaning(names[at]).unit
        names[at] = names[at] if unit else lowest[at]  # Without its unit, a time would be misread.
    for column, name in zip(grid.columns, names, strict=True):
        column[top] = name
    numbers = grid.numbers.copy()
    numbers[top] = numbers[bottom]  # No gap follows the header.
    return replace(grid, numbers=numbers).without(range(top + 1, bottom + 1))


def _named_in(options: ReadOptions, lowest: list[str], joined: list[str]) -> set[int]:
    """The columns that an option calls by their lowest header alone."""

    def columns(text: str, headers: list[str]) -> set[int]:
        try:
            return {at for term in terms_of(text, headers) for at in term.columns}
        except InputError:
            return set()

    conditions = (each.column for each in (*options.where, *options.running))
    texts = filter(None, [*options.columns.values(), *options.ignored, *conditions])
    return {at for text in texts if not columns(text, joined) for at in columns(text, lowest)}


def _joined(upper: str, lower: str, is_group: bool, is_unique: bool) -> str:
    """Name a column by both its headers, unless the lower one says more by itself."""
    if not lower:
        return upper
    both = f"{upper} {lower}".strip()
    if _role(both) or not is_unique:
        return both
    if lower.casefold() in _VAGUE or unit_named(lower):
        stands_alone = is_group and bool(_role(lower)) and _role(upper) in (None, "id")
    else:
        stands_alone = is_group or bool(_role(lower))
    if not stands_alone:
        return both
    unit = without_unit(upper)[1] if upper.endswith((")", "]")) else None
    takes_unit = unit and not without_unit(lower)[1] and _role(f"{lower} ({unit})")
    return f"{lower} ({unit})" if takes_unit else lower


def _role(header: str) -> str | None:
    return meaning(header).role or shop_meaning(header, for_plan=True)[0]


def _filled_down(grid: CellGrid, spans: list[_Span]) -> CellGrid:
    """Rows that hold nothing but the lower parts of merged cells are empty, and stay out."""
    by_column = defaultdict(list)
    for span in sorted(spans):
        if span.last > span.first:
            by_column[span.left].append((span.first, span.last))
    grid = replace(grid, merged={at: np.array(rows) for at, rows in by_column.items()})
    columns = list(grid.columns)
    for at in grid.merged:
        firsts = grid.first_numbers(at)
        sources = np.searchsorted(grid.numbers, firsts)
        columns[at] = np.where(grid.numbers[sources] == firsts, columns[at][sources], "")
    return replace(grid, columns=columns)
