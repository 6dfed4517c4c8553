"""What people and systems write where there is no date. Such a cell counts as empty."""

import re
from datetime import date, time
from functools import cache

import numpy as np

from duedate.model.cells import Cell, cell_text
from duedate.reading.values.column import FileColumn
from duedate_worker.arrays import Bools, Ints

_NOTHING = ("-", "–", "n/a", "na", "null", "nan", "nat", "(null)", "<null>", "<na>", "\\n")
_NOT_YET = (*_NOTHING, "--", "?", "none", "tba", "tbd")
"""For a release, these would not mean that the job may start at once."""
_ZEROS = re.compile(
    r"""(?: 0+ ([-./]) 0+ \1? 0+ | 0{8}                    # 0000-00-00
          | 0?0/0?1/1900 | 0?1/0?0/1900 | 00\.01\.1900     # A spreadsheet's day 0
          | ([./]) \ + \2                                  # An empty mask for typing a date
        ) (?:[ T].*)?""",
    re.VERBOSE,
)
_SIGNS_OF_ZEROS = ("0000", "1900", "00/00", "00.00.", "00-00")
"""A column that has none of these in its text needs no search among its dates."""
_NO_COMPACT_DATE = ("0", "00010101", "99999999")
_NEAR_DAYS = 366
_REAL_YEARS = range(1902, 2999)
_UNREAL_YEARS = (1899, 1900, 1901, 9999)
_LIMITS = (date(1970, 1, 1), date(2079, 6, 6), date(2099, 12, 31), date(2262, 4, 11))
"""The first day of Unix, and the last of SQL Server's short dates, of many forms and of pandas."""


def words_for_nothing(column: FileColumn) -> Bools:
    known = {"release_time": _NOTHING, "completion_time": ()}.get(column.role or "", _NOT_YET)
    rows = np.zeros(len(column.cells), dtype=bool)
    for shape in column.shapes:
        if shape.casefold() in known:
            rows |= column.cells == shape
    return rows


def zero_dates(column: FileColumn, is_date: Bools, are_compact: bool) -> Bools:
    """Among dates, what a date of zero turns into. Among those such as 20270505, that is 0."""
    rows = np.zeros(len(is_date), dtype=bool)
    has_zeros = any(sign in column.text for sign in _SIGNS_OF_ZEROS)
    suspects = np.flatnonzero(~column.empty & (~is_date | has_zeros))
    is_zero = cache(lambda cell: _is_zero_date(cell, are_compact))
    rows[suspects] = list(map(is_zero, column.cells[suspects].tolist()))
    return rows


def _is_zero_date(cell: Cell, are_compact: bool) -> bool:
    if are_compact and cell_text(cell) in _NO_COMPACT_DATE:
        return True
    if isinstance(cell, str):
        return bool(_ZEROS.fullmatch(cell))
    return cell == time() or (isinstance(cell, date) and cell.year in _UNREAL_YEARS)


def unreal_dates(values: list[date | None], day_numbers: Ints, start: date | None) -> Bools:
    """The first and last days that systems know. A mistyped year, as in 3027-05-14, is not one.

    Nor is 1970-01-01 in a simulation or an anonymized log that begins on that day.
    """
    first, last = (day.toordinal() for day in _LIMITS[:2])
    suspects = day_numbers[(day_numbers > 0) & ((day_numbers <= first) | (day_numbers >= last))]
    is_unreal = np.zeros(len(values), dtype=bool)
    for day in filter(_is_a_limit, map(date.fromordinal, set(suspects.tolist()))):
        rows, distances = day_numbers == day.toordinal(), np.abs(day_numbers - day.toordinal())
        is_in_use = day in _LIMITS and (
            (start and abs(start - day).days <= _NEAR_DAYS)
            or (distances[~rows] <= _NEAR_DAYS).any()
            or len({values[row] for row in np.flatnonzero(rows).tolist()}) > 1
        )
        is_unreal |= rows & (not is_in_use)
    return is_unreal


def _is_a_limit(day: date) -> bool:
    ends_a_year = (day.month, day.day) in ((1, 1), (12, 31))
    is_unreal = day.year in _UNREAL_YEARS or (ends_a_year and day.year not in _REAL_YEARS)
    return is_unreal or day in _LIMITS
