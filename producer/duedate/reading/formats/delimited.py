"""CSV, TSV and their kin, and a bare list of numbers."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from duedate.model.read_options import ReadOptions
from duedate.reading import limits
from duedate.reading.faults import quoted
from duedate.reading.grid import Grid, grid_of
from duedate.reading.headers import find_header, roles_named
from duedate_worker.errors import InputError

_UNDIVIDED = "\x00"
"""The delimiter of a file with one column: text never holds it."""
_DELIMITERS = (_UNDIVIDED, ",", ";", "\t", "|", " ")
_DECLARATION = re.compile(rb'"?sep=([ -~\t])"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_NOTHING = re.compile(rb"[\s,;]*+")
_NUMBERS_ON_ONE_LINE = re.compile(rb"\s*+([-+.\d][-+.,;:\deE \t]*+)\s*")
_NUMBER_WITH_COMMA = re.compile(r"[\d. ]+,\d+")
_SAMPLE_BYTES = 256 * 1024


class _LooseQuoteError(Exception):
    """Text follows a closing quote, as in `"Acme" Ltd`."""


def read_delimited(text: bytes, options: ReadOptions) -> Grid:
    if _NOTHING.fullmatch(text):
        return grid_of([])
    if listed := _NUMBERS_ON_ONE_LINE.fullmatch(text):
        return _one_line(listed[1].decode(), options)
    if declared := _DECLARATION.match(text):
        text, delimiter, first = text[declared.end() :], declared[1].decode(), 2
    else:
        delimiter, first = _likely_delimiter(text, options), 1
    if delimiter == '"':
        raise InputError("row 1: a quote cannot be the delimiter")
    try:
        grid = grid_of(_rows(text, delimiter, first, strict=True), first, text=True)
    except _LooseQuoteError:
        grid = grid_of(_rows(text, delimiter, first, strict=False), first, text=True)
    sample = _sample(text, delimiter)
    width = len(sample[find_header(sample, options.columns)]) if sample else None
    return replace(grid, delimiter=delimiter, header_width=width)


def _one_line(line: str, options: ReadOptions) -> Grid:
    """Read "1 2 4", "1,2,4" or "1,5; 2,5" as that many jobs."""
    has_gaps = re.search(r"[;\s]", line.strip())
    between = r",?[;\s]+" if has_gaps or options.decimal == "," else ","
    values = re.split(between, line.strip(",; \t"), maxsplit=limits.ROWS)
    return replace(grid_of(([value] for value in values), text=True), row_word="item")


def _lines(text: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", errors="ignore", newline="")


def _rows(text: bytes, delimiter: str, first: int, *, strict: bool) -> Iterator[list[str]]:
    """Only well-formed quotes may span lines: a stray one would swallow the rows after it."""
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    count = 0
    try:
        for row in reader:
            if not strict and reader.line_num > count + 1:
                raise csv.Error
            count += 1
            yield row
    except csv.Error as error:
        if "expected after" in str(error):
            raise _LooseQuoteError from None
        cause = 'a quote (") is opened and not properly closed'
        if "field limit" in str(error):
            cause += f", or a cell is beyond the limit of {csv.field_size_limit():,} characters"
        raise InputError(f"row {first + count}: {cause}") from None


def _sample(text: bytes, delimiter: str) -> list[list[str]]:
    reader = csv.reader(_lines(text[:_SAMPLE_BYTES]), delimiter=delimiter, skipinitialspace=True)
    rows = ([cell.strip() for cell in row[: limits.COLUMNS]] for row in reader)
    try:
        return list(islice(filter(any, rows), limits.HEADER_ROWS))
    except csv.Error:
        return []


def _likely_delimiter(text: bytes, options: ReadOptions) -> str:
    """Return the delimiter that shows the best header, and then splits rows most evenly."""
    samples = {delimiter: _sample(text, delimiter) for delimiter in _DELIMITERS}
    lines = [row[0] for row in samples[_UNDIVIDED]]
    if lines and all(line[0].isdigit() for line in lines) and _has_decimal_commas(lines, options):
        return _UNDIVIDED

    def merit(delimiter: str) -> tuple[int, int]:
        rows = samples[delimiter]
        if not rows:
            return -1, 0
        header = rows[find_header(rows, options.columns)]
        roles = len(roles_named(header, options.columns))
        if delimiter == " " and roles < 2:  # Any title has spaces, and may well say "hours".
            return -1, 0
        return roles, Counter(map(len, rows))[len(header)] if len(header) > 1 else 0

    return max(_DELIMITERS, key=merit)


def _has_decimal_commas(lines: list[str], options: ReadOptions) -> bool:
    """In a file without a header, is "1,5" one number and not two columns?"""
    if any(re.search(r"[;\t|]|,\D|,$", line) for line in lines):
        return False
    if options.decimal is None and all(map(_NUMBER_WITH_COMMA.fullmatch, lines)):
        raise InputError(
            f"row 1: {quoted(lines[0])} may be one number or two columns; "
            "give --decimal , for the first, or add a header such as id,processing_time"
        )
    return options.decimal == "," or not all("," in line for line in lines)
