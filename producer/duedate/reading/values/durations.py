"""Lengths of time such as 90, 1:30, 90 min, 1h 30m and a spreadsheet's time cells."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from duedate.model.cells import Cell
from duedate.model.units import unit_named
from duedate.reading.faults import CellError
from duedate.reading.headers import meaning, words
from duedate.reading.values.column import FileColumn
from duedate.reading.values.numbers import NumberStyle
from duedate_worker.arrays import Floats

Parts: TypeAlias = dict[str | None, float]
"""One duration by unit: 1:30 is 1 hour and 30 minutes. A plain number has the unit None."""
Amounts: TypeAlias = dict[str | None, Floats]
"""A column of durations by unit. Where a cell has no part in a unit, its amount is NaN."""

_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:h|hrs?|hours)?", re.I)
_TERM = re.compile(r"([-+]?[\d.,][\d.,'\u2019\s]*+)([^\W\d_]+)\.?(?:,|\s+and)?\s*")
_ISO = re.compile(r"P(?:[\d.,]+[WD])*(?:T(?:[\d.,]+[HMS])+)?")
_LONGEST = 100
_NOT_A_DURATION = "is not a number or a duration"
_SPREADSHEET_ZERO = datetime(1899, 12, 31)
_MARCH_1900 = datetime(1900, 3, 1)


@dataclass(frozen=True)
class DurationStyle:
    """Parses durations, given how the file writes numbers and what 1:30 means in it."""

    numbers: NumberStyle
    clock_units: tuple[str, str] | None = ("hours", "minutes")
    """What the two parts of 1:30 are, unless that is in doubt."""

    def parse(self, cell: Cell) -> Parts:
        if isinstance(cell, str):
            return self._parse_text(cell)
        if isinstance(cell, date | time | timedelta):
            minutes, seconds = divmod(_elapsed(cell).total_seconds(), 60)
            return _clock(*divmod(minutes, 60), seconds)
        return {None: self.numbers.parse(cell)}

    def _parse_text(self, text: str) -> Parts:
        if len(text) > _LONGEST:
            raise CellError(_NOT_A_DURATION)
        if text.startswith("P") and _ISO.fullmatch(text):
            text = text[1:].replace("T", "")
        if ":" in text or _TERM.match(text):
            parts = self._parse_terms(text)
            if parts:
                return parts
        try:
            return {None: self.numbers.parse(text)}
        except CellError as error:
            raise (CellError(_NOT_A_DURATION) if "not a" in str(error) else error) from None

    def _parse_terms(self, text: str) -> Parts | None:
        """Read "1h 30min", "1h30" and "2 days, 1:30:00"."""
        parts: Parts = {}
        while (term := _TERM.match(text)) and (unit := unit_named(term[2])) and unit not in parts:
            parts[unit] = self.numbers.parse(term[1].strip())
            text = text[term.end() :]
        if list(parts)[-1:] == ["hours"] and re.fullmatch(r"[0-5]\d", text):
            parts["minutes"] = float(text)
        elif (clock := _CLOCK.fullmatch(text)) and set(parts) <= {"days", "weeks"}:
            parts |= self._parse_clock(clock)
        elif text or not parts:
            return None
        if len(parts) > 1 and any(np.signbit(list(parts.values()))):
            return None
        return {unit: amount for unit, amount in parts.items() if amount or unit != "days"} or parts

    def _parse_clock(self, clock: re.Match[str]) -> Parts:
        if clock[3]:
            return _clock(float(clock[1]), float(clock[2]), float(clock[3].replace(",", ".")))
        if self.clock_units is None:
            raise CellError(
                "may be hours:minutes or minutes:seconds; end the header in (h:mm) or (mm:ss)"
            )
        return dict(zip(self.clock_units, map(float, clock.group(1, 2)), strict=True))


def _clock(hours: float, minutes: float, seconds: float) -> Parts:
    return {"hours": hours, "minutes": minutes, "seconds": seconds}


def _elapsed(cell: date | time | timedelta) -> timedelta:
    """A time cell of a day or more can arrive as a date early in 1900, where the count begins."""
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time):
        return datetime.combine(date.min, cell) - datetime.min
    moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    if not _SPREADSHEET_ZERO <= moment < _MARCH_1900:
        raise CellError("holds a date instead of a duration; format it as a number or as [h]:mm")
    return moment - _SPREADSHEET_ZERO


def is_duration(text: str) -> bool:
    """Is all of `text` one number or duration, with either decimal mark?"""
    for style in NumberStyle("."), NumberStyle(","):
        with suppress(CellError):
            return bool(DurationStyle(style).parse(text))
    return False


def read_durations(column: FileColumn, numbers: NumberStyle) -> Amounts:
    plain = numbers.parse_plain(column)
    if plain is not None:
        return {None: plain}
    style = DurationStyle(numbers, _clock_units(column.header))
    cells = column.parsed(lru_cache(maxsize=2**16, typed=True)(style.parse))
    units = {unit for parts in cells if parts for unit in parts}
    return {
        unit: np.array([parts.get(unit) if parts else None for parts in cells], dtype=np.float64)
        for unit in sorted(units, key=str)
    }


def _clock_units(header: str) -> tuple[str, str] | None:
    if list(map(unit_named, words(header)[-2:])) == ["minutes", "seconds"]:
        return ("minutes", "seconds") if meaning(header).unit == "minutes" else ("hours", "minutes")
    return None if meaning(header).unit in ("minutes", "seconds") else ("hours", "minutes")
