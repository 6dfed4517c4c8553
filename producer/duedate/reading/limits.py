"""How large a file may be. Up to these sizes, time and memory grow linearly."""

from duedate_worker.errors import InputError

MEBIBYTE = 2**20

BYTES = 512 * MEBIBYTE
"""Of a file, and of a workbook once it is unpacked."""
SHOP_BYTES = 64 * MEBIBYTE
CLOSED_DAYS = 10_000
ROWS = 2_000_000
COLUMNS = 1_000
CELLS = 40_000_000
"""Rows times columns, empty cells included."""
NESTING = 32
"""Levels of lists and objects in one JSON value."""
HEADER_ROWS = 100
"""The header is among this many rows from the top, empty ones aside."""
ROWS_BELOW_HEADER = 20
"""So many more are looked at, to see what a header stands above."""
CANDIDATE_LINE = 64 * MEBIBYTE
"""Characters in one line of candidates. The number of lines has no limit."""
WORKBOOK_MEMORY = 2048 * MEBIBYTE
WORKBOOK_SECONDS = 120


def workbook_memory(unpacked_size: int) -> int:
    """Ample for a full sheet of this size, and soon used up by a sparse or self-repeating one."""
    return min(WORKBOOK_MEMORY, 256 * MEBIBYTE + 32 * unpacked_size)


def require_shape(rows: int, columns: int) -> None:
    sizes = {"rows": (rows, ROWS), "columns": (columns, COLUMNS), "cells": (rows * columns, CELLS)}
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(f"the table is beyond the limit of {limit:,} {what}")


LISTED_PERIODS = 100_000
"""Under `down`, of all machines together."""
