"""Numbers with a decimal point or comma, and with or without thousands separators."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic_core import from_json

from duedate.model.cells import Cell
from duedate.model.read_options import DecimalMark
from duedate.reading.faults import CellError
from duedate.reading.values.column import FileColumn
from duedate_worker.arrays import Floats

_GAPS = " '\u2019\u00a0\u2009\u202f"
"""Thousands separators that cannot be taken for a decimal mark."""


def _digits(mark: str, separator: str) -> str:
    thousands = rf"[1-9]\d{{0,2}}(?:[{separator}{_GAPS}]\d{{3}})++"
    lakhs = rf"[1-9]\d?(?:[{separator}]\d\d)+[{separator}]\d{{3}}"
    return rf"(?:(?:{thousands}|{lakhs}|\d++)(?:[{mark}]\d*+)?|[{mark}]\d++)"


def _certain_decimal_mark(mark: str, separator: str) -> re.Pattern[str]:
    """Match a mark that cannot separate thousands: as in 1.5, 0.125, 1234.567 or 1,234.567."""
    mark = re.escape(mark)
    by_its_decimals = r"(?:\d\d?|\d{4,}+)(?![\d.,])"
    by_its_start = rf"(?<=\b0{mark})|(?<=[\d{separator}{_GAPS}]\d{{3}}{mark})"
    return re.compile(rf"{mark}(?:{by_its_decimals}|(?:{by_its_start})\d)")


_OTHER: dict[DecimalMark, DecimalMark] = {".": ",", ",": "."}
_CERTAIN_MARKS = {mark: _certain_decimal_mark(mark, other) for mark, other in _OTHER.items()}
_REPEATS = {mark: re.compile(rf"[{mark}]\d\d\d?[{mark}]\d{{3}}") for mark in _OTHER}
_NUMBERS = {
    mark: re.compile(rf"[-+]?{_digits(mark, other)}(?:[eE][-+]?\d+)?")
    for mark, other in _OTHER.items()
}
_LINES = {mark: re.compile(rf"(?:(?:{one.pattern})?\n)*+") for mark, one in _NUMBERS.items()}
_TO_ASCII = str.maketrans("−\uff0d\uff0e\uff0c", "--.,")  # A true minus, and full-width marks.
_FORCED_TEXT = re.compile(r'="([^"]*)"')


@dataclass(frozen=True)
class NumberStyle:
    """Parses numbers, given what is known of the file's decimal mark."""

    mark: DecimalMark | None
    """The file's decimal mark, if that is known."""
    is_given: bool = False
    """Whether the user named the mark, so that a number with the other one is an error."""
    doubt: str | None = None
    """What to tell the user if the mark is only the likelier one."""

    @classmethod
    def of(cls, columns: Sequence[FileColumn], delimiter: str | None) -> Self:
        """Find the mark from numbers such as 1,5 or 1.234,5, which leave no doubt."""
        text = "\n".join(column.text for column in columns)
        if "," not in text and delimiter in (",", None):
            return cls(".")
        marks = [mark for mark, pattern in _CERTAIN_MARKS.items() if pattern.search(text)]
        marks = marks or [_OTHER[mark] for mark, twice in _REPEATS.items() if twice.search(text)]
        if not marks and "," not in text and delimiter != ";":
            if example := re.search(r"\d+\.\d{3}", text):
                doubt = f"The point in {example[0]} was read as a decimal point"
                return cls(".", doubt=f"{doubt}; if it marks thousands, give --decimal ,")
            return cls(".")
        return cls(marks[0] if len(marks) == 1 else None)

    def parse(self, cell: Cell) -> float:
        if isinstance(cell, str):
            return self._parse_text(cell)
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            raise CellError("is not a number")
        return float(cell)

    def _parse_text(self, cell: str) -> float:
        text = unwrapped(cell).removeprefix("'").translate(_TO_ASCII)
        if self.mark and _NUMBERS[self.mark].fullmatch(text):
            return float(_plain(text, self.mark))
        readings = {
            float(_plain(text, mark))
            for mark, pattern in _NUMBERS.items()
            if pattern.fullmatch(text)
        }
        if not readings:
            raise CellError("is not a number")
        if self.is_given:
            raise CellError(
                f"does not fit --decimal {self.mark}; correct it, or leave out --decimal"
            )
        if len(readings) > 1:
            raise CellError(
                "has a mark that may be decimal or may separate thousands; "
                "name the decimal mark with --decimal . or --decimal ,"
            )
        return readings.pop()

    def parse_plain(self, column: FileColumn) -> Floats | None:
        """Read a column of nothing but numbers at speed; return None for any other."""
        if column.cells.dtype == object:
            is_plain = column.types <= {int, float}
            return column.cells.astype(np.float64) if is_plain else None
        text, mark = column.text, self.mark or "."
        if self.mark is None and ("." in text or "," in text):
            return None
        is_grouped = any(separator in text for separator in _OTHER[mark] + _GAPS)
        if is_grouped and not _LINES[mark].fullmatch(text + "\n"):
            return None
        numbers = _one_on_each_line(_plain(text, mark))
        return numbers if numbers is not None and len(numbers) == len(column.cells) else None

    def parse_column(self, column: FileColumn) -> Floats:
        """Read a column of numbers. A cell that is empty or refused gives NaN."""
        plain = self.parse_plain(column)
        return np.array(column.parsed(self.parse), dtype=np.float64) if plain is None else plain


def _one_on_each_line(text: str) -> Floats | None:
    """An empty line gives NaN. The JSON parser is the fastest, but refuses forms such as .5."""
    if text.encode().translate(None, b"0123456789.eE+-\n"):
        return None
    with suppress(ValueError, OverflowError):
        return np.array(from_json("[" + text.replace("\n", ",") + "]"), dtype=np.float64)
    with suppress(ValueError):
        return np.array([float(line or "nan") for line in text.split("\n")])
    return None


def _plain(text: str, mark: DecimalMark) -> str:
    for separator in _OTHER[mark] + _GAPS:
        text = text.replace(separator, "")
    return text.replace(mark, ".")


def unwrapped(text: str) -> str:
    """Read ="007", with which exports keep a spreadsheet from dropping the zeros, as 007."""
    forced = _FORCED_TEXT.fullmatch(text) if text.startswith("=") else None
    return forced[1] if forced else text
