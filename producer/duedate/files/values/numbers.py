"""Numbers with a decimal point or comma, and with or without thousands separators."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from duedate.files.column import Column
from duedate.files.faults import CellError
from duedate.files.options import DecimalMark
from duedate.files.table import Cell
from duedate_worker.maths.arrays import Floats

_GAPS = " '\u2019\u00a0\u2009\u202f"
"""Thousands separators that cannot be taken for a decimal mark."""


def _digits(mark: str, separator: str) -> str:
    thousands = rf"[1-9]\d{{0,2}}(?:[{separator}{_GAPS}]\d{{3}})++"
    lakhs = rf"[1-9]\d?(?:[{separator}]\d\d)+[{separator}]\d{{3}}"
    return rf"(?:(?:{thousands}|{lakhs}|\d++)(?:[{mark}]\d*+)?|[{mark}]\d++)"


def _only(digits: str, other_digits: str) -> re.Pattern[str]:
    """Match a number, anywhere in a text, that can be read in the first way alone."""
    return re.compile(rf"(?<![\d.,:])(?=\d*+[.,]\d)(?!{other_digits}(?![\d.,])){digits}(?![\d.,])")


_POINT, _COMMA = _digits(".", ","), _digits(",", ".")
_NUMBERS = {
    ".": re.compile(rf"[-+]?{_POINT}(?:[eE][-+]?\d+)?"),
    ",": re.compile(rf"[-+]?{_COMMA}(?:[eE][-+]?\d+)?"),
}
_EVIDENCE: dict[DecimalMark, re.Pattern[str]] = {
    ".": _only(_POINT, _COMMA),
    ",": _only(_COMMA, _POINT),
}
_TO_PLAIN = {
    ".": str.maketrans("", "", "," + _GAPS),
    ",": str.maketrans(",", ".", "." + _GAPS),
}
_TO_ASCII = str.maketrans("−\uff0d\uff0e\uff0c", "--.,")  # A true minus, and full-width marks.
_FORCED_TEXT = re.compile(r'="([^"]*)"')


@dataclass(frozen=True)
class NumberStyle:
    mark: DecimalMark | None
    """The file's decimal mark, if that is known."""
    is_given: bool = False
    """Whether the user named the mark, so that a number with the other one is an error."""

    @classmethod
    def of(cls, columns: Sequence[Column], delimiter: str | None, notices: list[str]) -> Self:
        """Find the mark from numbers such as 1,5 or 1.234,5, which leave no doubt."""
        text = "\n".join(column.text for column in columns)
        if "," not in text and delimiter in (",", None):
            return cls(".")
        marks = [mark for mark, proof in _EVIDENCE.items() if mark in text and proof.search(text)]
        if not marks and "," in text and re.search(r"\d(,\d{3}){2}", text):
            return cls(".")
        if not marks and "." in text and re.search(r"\d(\.\d{3}){2}", text):
            return cls(",")
        if not marks and "," not in text and delimiter != ";":
            if example := re.search(r"\d+\.\d{3}", text):
                notices.append(
                    f"The point in {example[0]} was read as a decimal point; "
                    "if it marks thousands, give --decimal ,"
                )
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
            return float(text.translate(_TO_PLAIN[self.mark]))
        readings = {
            float(text.translate(_TO_PLAIN[mark]))
            for mark, pattern in _NUMBERS.items()
            if pattern.fullmatch(text)
        }
        if not readings:
            raise CellError("is not a number")
        if self.is_given:
            raise CellError(f"does not fit --decimal {self.mark}")
        if len(readings) > 1:
            raise CellError(
                "is ambiguous: its mark may be decimal or may separate thousands; "
                "name the decimal mark with --decimal . or --decimal ,"
            )
        return readings.pop()

    def parse_plain(self, column: Column) -> Floats | None:
        """Read a column of nothing but plain numbers at speed; return None for any other."""
        foreign = {".": ",", ",": ".", None: ".,"}[self.mark] + "_nN"  # As in 1_0, inf and nan.
        if any(char in column.text for char in foreign):
            return None
        if column.cells.dtype == object:
            is_plain = set(map(type, column.cells)) <= {int, float}
            return column.cells.astype(np.float64) if is_plain else None
        cells = np.strings.replace(column.cells, ",", ".") if self.mark == "," else column.cells
        try:
            return np.array(list(map(float, cells.tolist())))
        except ValueError:
            return None

    def parse_column(self, column: Column) -> Floats:
        """Read a column of numbers. A cell that is empty or refused gives NaN."""
        plain = self.parse_plain(column)
        return np.array(column.parsed(self.parse), dtype=np.float64) if plain is None else plain


def unwrapped(text: str) -> str:
    """Read ="007", with which exports keep a spreadsheet from dropping the zeros, as 007."""
    forced = _FORCED_TEXT.fullmatch(text) if text.startswith("=") else None
    return forced[1] if forced else text
