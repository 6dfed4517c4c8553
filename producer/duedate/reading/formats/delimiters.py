"""Finds the delimiter from how the rows split, whatever words they hold."""

import csv
import io
import re
from itertools import islice

from duedate.model.read_options import DELIMITERS, ReadOptions
from duedate.reading import limits
from duedate.reading.faults import quoted
from duedate.reading.shape import headed_columns, is_numeric
from duedate.reading.values.durations import is_duration
from duedate_worker.errors import InputError

UNDIVIDED, SPACE = DELIMITERS["none"], DELIMITERS["space"]
_MARKS = [mark for mark in DELIMITERS.values() if mark not in (UNDIVIDED, SPACE)]
_NAMES = {mark: name for name, mark in DELIMITERS.items()}
_SAMPLE_BYTES = 256 * 1024
_NUMBER_WITH_COMMA = re.compile(r"[\d. ]+,\d+")
_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*+"(?![^\s,;|])')
_PUNCTUATION = re.compile(r"(?<=\d),(?=\d)|, ")
"""The commas of numbers and of prose."""


def likely_delimiter(text: bytes, options: ReadOptions) -> str:
    """Return the delimiter under which the most rows stand in a table, below a header."""
    head = text[:_SAMPLE_BYTES]
    if len(text) > _SAMPLE_BYTES:
        head = head.rpartition(b"\n")[0] or head
    sample = head.decode(errors="ignore")
    rows = {mark: _split(sample, mark) for mark in DELIMITERS.values()}
    lines = [row[0] for row in rows[UNDIVIDED]]
    if lines and all(line[0].isdigit() for line in lines) and _is_a_list(lines, options):
        return UNDIVIDED

    unquoted = _QUOTED.sub("", sample)
    marks = [mark for mark in _MARKS if mark in unquoted]
    divided = {mark: _share([len(row) > 1 for row in rows[mark]]) for mark in marks}
    fits = {mark: _fit(rows[mark]) for mark in marks}
    if not any(map(any, fits.values())) and 1 not in divided.values():
        fits[SPACE] = _fit(rows[SPACE])
    mark, fit = _fit_of_one_value(lines)
    fits[mark] = max(fit, fits.get(mark, fit))
    best = max(fits.values())
    if not any(best):  # There is no header, or no number below it.
        likely = (mark for mark in marks if divided[mark] >= 0.5)
        is_spaced = len(set(map(len, rows[SPACE]))) == 1 and not any(map(is_duration, lines))
        return max(likely, key=divided.__getitem__, default=SPACE if is_spaced else UNDIVIDED)
    return _one_of([mark for mark, fit in fits.items() if fit == best], lines)


def _split(sample: str, delimiter: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = ([cell.strip() for cell in row[: limits.COLUMNS]] for row in reader)
    try:
        return list(islice(filter(any, rows), limits.HEADER_ROWS + limits.ROWS_BELOW_HEADER))
    except csv.Error:
        return []


def _fit(rows: list[list[str]]) -> tuple[float, float]:
    """The share of the rows that are divided from a header down, and that are as wide as it."""
    fits, widths = [(0.0, 0.0)], list(map(len, rows))
    for index, columns in enumerate(headed_columns(rows)):
        if columns and _is_divided_down_to_a_number(rows[index:], columns[0]):
            table = widths[index:]
            divided = len(table) - table.count(1)
            fits.append((divided / len(rows), table.count(table[0]) / len(rows)))
    return max(fits)


def _is_divided_down_to_a_number(rows: list[list[str]], column: int) -> bool:
    """Else the first row is a title with a comma, above a table with another delimiter."""
    for row in rows:
        if len(row) == 1 and (row is rows[0] or not row[0].startswith("#")):
            return False
        if len(row) > column and is_numeric(row[column]):
            break
    return True


def _fit_of_one_value(lines: list[str]) -> tuple[str, tuple[float, float]]:
    """As `_fit`, for lines such as "1,5" and "90 min". Only their header can show a delimiter."""
    values = list(map(is_duration, lines))
    share = (sum(values) + 1) / len(lines) if any(values) and not all(values) else 0.0
    if share <= 0.5:
        return UNDIVIDED, (0.0, 0.0)
    marks = _dividing(lines[max(values.index(True) - 1, 0)])
    return (marks[0], (share, 0.0)) if marks else (UNDIVIDED, (share, share))


def _one_of(marks: list[str], lines: list[str]) -> str:
    """Of delimiters that fit equally well, the only one that is not just punctuation."""
    if marks == [SPACE, UNDIVIDED] and any(is_duration(s) and s[-1].isalpha() for s in lines):
        return UNDIVIDED
    likely = [mark for mark in _dividing("\n".join(lines)) if mark in marks] or marks
    if len(likely) > 1:
        options = " or ".join(f"--delimiter {_NAMES[mark]}" for mark in likely)
        raise InputError(f"the rows can be divided in more than one way; give {options}")
    return likely[0]


def _dividing(text: str) -> list[str]:
    bare = _PUNCTUATION.sub("", _QUOTED.sub("", text))
    return [mark for mark in _MARKS if mark in bare]


def _share(flags: list[bool]) -> float:
    return sum(flags) / len(flags) if flags else 0.0


def _is_a_list(lines: list[str], options: ReadOptions) -> bool:
    """In a file without a header, is "1,5" one number and not two columns?"""
    if any(re.search(r"[;\t|]|,\D|,$", line) for line in lines) or not is_duration(lines[0]):
        return False
    by_position = options.columns.get("processing_time")
    if not (options.decimal or by_position) and all(map(_NUMBER_WITH_COMMA.fullmatch, lines)):
        raise InputError(
            f"one number cannot be told from two columns in row 1 ({quoted(lines[0])}); "
            "give --decimal , for a number, or --column processing_time=column_2 for columns"
        )
    return options.decimal == "," or not all("," in line for line in lines)
