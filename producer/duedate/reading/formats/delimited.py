"""Reads CSV, TSV and other delimited text, and a bare list of numbers."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from duedate.model.cell_grid import CellGrid
from duedate.model.read_options import ReadOptions
from duedate.reading import limits
from duedate.reading.formats.delimiters import likely_delimiter
from duedate.reading.grid import grid_of
from duedate_worker.errors import InputError

_DECLARATION = re.compile(rb'"?sep=([ -~\t])"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_NOTHING = re.compile(rb"[\s,;]*+")
_NUMBERS_ON_ONE_LINE = re.compile(rb"\s*+([-+.\d][-+.,;:\deE \t]*+)\s*")


def read_delimited(text: bytes, options: ReadOptions) -> CellGrid:
    if _NOTHING.fullmatch(text):
        return grid_of([])
    if options.delimiter is None and (listed := _NUMBERS_ON_ONE_LINE.fullmatch(text)):
        return _one_line(listed[1].decode(), options)
    delimiter, first = options.delimiter, 1
    if declared := _DECLARATION.match(text):
        text, delimiter, first = text[declared.end() :], delimiter or declared[1].decode(), 2
    delimiter = delimiter or likely_delimiter(text, options)
    if delimiter == '"':
        raise InputError("a quote cannot be the delimiter; name another with --delimiter")
    try:
        grid = grid_of(_reader(text, delimiter, strict=True), first, text=True)
    except csv.Error as error:  # Read again, row by row: text may follow a quote, as in `"A" Ltd`.
        is_loose = "expected after" in str(error)
        grid = grid_of(_rows(text, delimiter, first, strict=not is_loose), first, text=True)
    return replace(grid, delimiter=delimiter)


def _one_line(line: str, options: ReadOptions) -> CellGrid:
    """Read "1 2 4", "1,2,4" or "1,5; 2,5" as that many jobs."""
    has_gaps = re.search(r"[;\s]", line.strip())
    between = r",?[;\s]+" if has_gaps or options.decimal == "," else ","
    values = re.split(between, line.strip(",; \t"), maxsplit=limits.ROWS)
    return replace(grid_of(([value] for value in values), text=True), row_word="item")


def _reader(text: bytes, delimiter: str, *, strict: bool) -> Any:
    lines = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", errors="ignore", newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _rows(text: bytes, delimiter: str, first: int, *, strict: bool) -> Iterator[list[str]]:
    """Split text into rows. Only well-formed quotes may span lines, or a stray one hides rows."""
    reader = _reader(text, delimiter, strict=strict)
    count = 0
    try:
        for row in reader:
            if not strict and reader.line_num > count + 1:
                raise csv.Error
            count += 1
            yield row
    except csv.Error as error:
        cause = 'a quote (") is opened and not properly closed'
        if "field limit" in str(error):
            cause += f", or a cell is beyond the limit of {csv.field_size_limit():,} characters"
        remedy = 'close it, or write a quote within a quoted cell twice: "12"" pipe"'
        raise InputError(f"{cause} in row {first + count}; {remedy}") from None
