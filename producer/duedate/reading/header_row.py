"""Finds the header by its shape: a row with text above a column of numbers.

Words only choose between rows that have that shape, such as a header and the title above it.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple, TypeAlias

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import Cell, cell_text
from duedate.reading import limits
from duedate.reading.formula import is_position_name, terms_of
from duedate.reading.grid import top_rows
from duedate.reading.headers import DESCRIBED, meaning
from duedate_worker.arrays import Ints
from duedate_worker.errors import InputError

Rows: TypeAlias = Sequence[Sequence[Cell]]

_STARTS_AS_NUMBER = re.compile(r"""(?:="|')?[-+−]?[.,]?\d|PT?\d+[.,WDHMS]""")
_DESCRIBED, _USUAL, _CHOSEN = 1, 2, 3


def is_numeric(cell: Cell) -> bool:
    """Does it look like a number, a duration or a date?"""
    return not isinstance(cell, str) or bool(_STARTS_AS_NUMBER.match(cell))


def headed_columns(rows: Rows) -> list[list[int]]:
    """For each row, the columns in which it has text while the rows below have numbers.

    A row with numbers of its own is likely a job, so below it they must be the majority.
    """
    numbers = [0] * max(map(len, rows), default=0)
    texts, headed = numbers.copy(), []
    for row in reversed(rows):
        worded = [at for at, cell in enumerate(row) if cell != "" and not is_numeric(cell)]
        is_mixed = any(map(is_numeric, row))
        headed.append([at for at in worded if numbers[at] >= max(is_mixed * texts[at], 1)])
        for at, cell in enumerate(row):
            (numbers if is_numeric(cell) else texts)[at] += cell != ""
    return headed[::-1]


def names_times(headers: Sequence[Cell], chosen: Mapping[str, str]) -> bool:
    """Is the processing time among these headers beyond doubt: by a usual name or the user's?"""
    return _has_chosen_times(headers, chosen) or _naming(headers) == _USUAL


def find_header(grid: CellGrid, chosen: Mapping[str, str]) -> int | None:
    """Return the index of the header, or None if there are only rows of data."""
    rows = top_rows(grid)
    with_numbers = [any(map(is_numeric, row)) for row in rows]
    headers = _headers(rows, chosen, grid.numbers)
    if not headers:  # No column has numbers, or none has a name.
        worded = [
            index
            for index, has_number in enumerate(with_numbers[: limits.HEADER_ROWS])
            if not has_number
        ]
        if not worded or (with_numbers[0] and not any(map(_naming, rows))):
            return None
        return max(worded, key=lambda at: (_naming(rows[at]), _extent(rows[at])))
    first = headers[0]
    for later in headers[1:]:
        above = sum(with_numbers[first.row + 1 : later.row])
        if _is_a_preamble(first, above, later, sum(with_numbers[later.row + 1 :])):
            first = later
    is_in_a_list = with_numbers[0] and all(row.count("") >= len(row) - 1 for row in rows)
    return None if is_in_a_list and not first.naming else first.row


class _Header(NamedTuple):
    """A row that may be the header, with the evidence for it."""

    row: int
    naming: int
    """Whether it names the processing time: 0, `_DESCRIBED`, `_USUAL` or `_CHOSEN`."""
    extent: int
    stands_out: bool
    """Whether it follows an empty row or names several roles, as no job without a time does."""


def _is_a_preamble(first: _Header, above: int, later: _Header, below: int) -> bool:
    """Is `first` only a title, such as "Report,Orders", and `later` the header?

    `above` and `below` count the rows with numbers under `first` and under `later`.
    """
    is_short, is_narrow = above < max(below, 3), first.extent < later.extent
    if later.naming > first.naming:
        return later.naming == _CHOSEN or is_narrow or (is_short and later.stands_out)
    if later.naming < first.naming:
        return False
    if above < 2 <= below and later.stands_out and not first.stands_out:
        return True
    return is_narrow and (above < 2 if first.naming else is_short)


def _headers(rows: Rows, chosen: Mapping[str, str], numbers: Ints) -> list[_Header]:
    """The likeliest of each run of rows that are shaped as a header."""
    headed = headed_columns(rows)
    first = next((index for index, columns in enumerate(headed) if columns), len(rows))
    naming = [
        _CHOSEN
        if (columns or index <= first) and _has_chosen_times(row, chosen)
        else _naming([row[at] for at in columns])
        for index, (row, columns) in enumerate(zip(rows, headed, strict=True))
    ]

    def is_shaped(index: int) -> bool:
        filled = [cell for cell in rows[index] if cell != ""]
        is_worded = 2 * sum(map(is_numeric, filled)) < len(filled)
        return bool(naming[index] or (headed[index] and is_worded))

    def likeness(index: int) -> tuple[int, ...]:
        texts = [cell for cell in rows[index] if isinstance(cell, str) and cell[-1:] not in ":"]
        if not naming[index]:
            return 0, len(headed[index]), len(texts), -index
        return naming[index], len(headed[index]), _roles(rows[index]), len(texts), index

    def header(index: int) -> _Header:
        follows_a_gap = index > 0 and numbers[index] > numbers[index - 1] + 1
        stands_out = bool(follows_a_gap or _roles(rows[index]) > 1)
        return _Header(index, naming[index], _extent(rows[index]), stands_out)

    top = range(min(len(rows), limits.HEADER_ROWS))
    runs = (run for shaped, run in groupby(top, is_shaped) if shaped)
    return [header(max(run, key=likeness)) for run in runs]


def _roles(row: Sequence[Cell]) -> int:
    return len({meaning(cell_text(cell)).role for cell in row} - {None})


def _extent(row: Sequence[Cell]) -> int:
    return max((at + 1 for at, cell in enumerate(row) if cell != ""), default=0)


def _naming(headers: Sequence[Cell]) -> int:
    meanings = (meaning(cell_text(header)) for header in headers)
    ranks = [rank for role, rank, _ in meanings if role == "processing_time"]
    return 0 if not ranks else _DESCRIBED if min(ranks) == DESCRIBED else _USUAL


def _has_chosen_times(headers: Sequence[Cell], chosen: Mapping[str, str]) -> bool:
    name = chosen.get("processing_time", "")
    texts = [" ".join(cell_text(header).split()) for header in headers]
    if name in texts or is_position_name(name) or not name:
        return bool(name) and name in texts
    with suppress(InputError):
        return bool(terms_of(name, texts))
    return False
