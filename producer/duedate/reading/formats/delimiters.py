"""Finds the delimiter from how the rows split, whatever words they hold."""

import csv
import io
import re
from itertools import islice
from typing import NamedTuple

from duedate.model.plan_format import SIGNATURE
from duedate.model.read_options import DELIMITERS, ReadOptions
from duedate.reading import limits
from duedate.reading.faults import quoted
from duedate.reading.header_row import headed_columns, is_numeric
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


class _DelimiterScore(NamedTuple):
    """The shares of rows that a delimiter splits below a header, and that get its width."""

    divided: float = 0.0
    even: float = 0.0


def likely_delimiter(text: bytes, options: ReadOptions) -> str:
    """Return the delimiter under which the most rows stand in a table, below a header."""
    head = text[:_SAMPLE_BYTES]
    if len(text) > _SAMPLE_BYTES:
        head = head.rpartition(b"\n")[0] or head
    sample = head.decode(errors="ignore")
    if SIGNATURE.issubset(
        sample.partition("\r\n")[0].split(",", limits.COLUMNS)
    ):  # As we saved it.
        return ","
    lines = [row[0] for row in _split(sample, UNDIVIDED)]
    if lines and all(line[0].isdigit() for line in lines) and _is_a_list(lines, options):
        return UNDIVIDED

    unquoted = _QUOTED.sub("", sample)
    tables = {mark: _split(sample, mark) for mark in _MARKS if mark in unquoted}
    fits = _fits(tables, unquoted)
    if not (fits or any(_divided(rows) == 1 for rows in tables.values()) or _have_units(lines)):
        tables[SPACE] = _split(sample, SPACE)
        fits[SPACE] = _fit(tables[SPACE])
    mark, fit = _fit_of_one_value(lines)
    fits[mark] = max(fit, fits.get(mark, fit))
    if any(best := max(fits.values())):
        return _one_of([mark for mark, fit in fits.items() if fit == best], unquoted)

    # There is no header, or no number below it.
    if any(map(is_duration, lines)):
        tables.pop(SPACE, None)
    likely = [mark for mark, rows in tables.items() if _divided(rows) >= 0.5]
    return max(likely, key=lambda mark: (mark != SPACE, _divided(tables[mark])), default=UNDIVIDED)


def _split(sample: str, delimiter: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = ([cell.strip() for cell in row[: limits.COLUMNS]] for row in reader)
    try:
        return list(islice(filter(any, rows), limits.HEADER_ROWS + limits.ROWS_BELOW_HEADER))
    except csv.Error:
        return []


def _fits(tables: dict[str, list[list[str]]], unquoted: str) -> dict[str, _DelimiterScore]:
    """Score the delimiters that give a table. Drop a comma that is only punctuation beside one."""
    fits = {mark: fit for mark, rows in tables.items() if any(fit := _fit(rows))}
    rival = max((fit for mark, fit in fits.items() if mark != ","), default=_DelimiterScore())
    data = [line for line in unquoted.splitlines() if re.search(r"\d", line)]
    marks = _dividing("\n".join(data) if len(data) > 1 else unquoted)
    if "," in fits and "," not in marks and 2 * rival.divided > fits[","].divided:
        del fits[","]
    return fits


def _fit(rows: list[list[str]]) -> _DelimiterScore:
    fits, widths = [_DelimiterScore()], list(map(len, rows))
    for index, columns in enumerate(headed_columns(rows)):
        if columns and _is_divided_down_to_a_number(rows[index:], columns[0]):
            table = widths[index:]
            divided = len(table) - table.count(1)
            fits.append(_DelimiterScore(divided / len(rows), table.count(table[0]) / len(rows)))
    return max(fits)


def _is_divided_down_to_a_number(rows: list[list[str]], column: int) -> bool:
    """Is every row split, down to the first with a number in `column`?

    If not, the first row is a title with a comma, above a table with another delimiter.
    """
    for row in rows:
        if len(row) == 1 and (row is rows[0] or not row[0].startswith("#")):
            return False
        if len(row) > column and is_numeric(row[column]):
            break
    return True


def _fit_of_one_value(lines: list[str]) -> tuple[str, _DelimiterScore]:
    """Score lines of one value, such as "1,5" or "90 min". Only a header can show a delimiter."""
    values = list(map(is_duration, lines))
    first = values.index(True) if any(values) else 0
    if not first or 2 * sum(values) < len(lines) - first:
        return UNDIVIDED, _DelimiterScore()
    share, marks = (sum(values) + 1) / len(lines), _dividing(_QUOTED.sub("", lines[first - 1]))
    return (
        (marks[0], _DelimiterScore(share)) if marks else (UNDIVIDED, _DelimiterScore(share, share))
    )


def _one_of(marks: list[str], unquoted: str) -> str:
    """Of delimiters that fit equally well, the only one that is not just punctuation."""
    likely = [mark for mark in _dividing(unquoted) if mark in marks] or marks
    if len(likely) > 1:
        options = " or ".join(f"--delimiter {_NAMES[mark]}" for mark in likely)
        raise InputError(f"the rows can be divided in more than one way; give {options}")
    return likely[0]


def _dividing(unquoted: str) -> list[str]:
    bare = _PUNCTUATION.sub("", unquoted)
    return [mark for mark in _MARKS if mark in bare]


def _divided(rows: list[list[str]]) -> float:
    return sum(len(row) > 1 for row in rows) / max(len(rows), 1)


def _have_units(lines: list[str]) -> bool:
    """Are most values like "90 min", where the space is not a delimiter?"""
    durations = [line for line in lines if line[-1].isalpha() and is_duration(line)]
    return 2 * len(durations) > sum(map(is_numeric, lines))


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
