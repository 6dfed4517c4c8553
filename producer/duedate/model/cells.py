"""The values of a user's table, which are carried from the file to the plan."""

import math
import re
from datetime import date, datetime, time, timedelta
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Cell: TypeAlias = str | float | int | bool | datetime | date | time | timedelta
"""One value as the file holds it. An empty cell is the empty string."""
Cells: TypeAlias = NDArray[Any]
"""An array of cells: compact strings from a text file, objects from anywhere else."""

SURROGATE = re.compile("[\ud800-\udfff]")

UNSAVED = "#UNSAVED!"
"""Stands for a formula that a workbook holds without its value."""
ERROR = re.compile(r"#(?:N/[ADB]|NV|Н/Д|DIV/0!|[¡¿]?[A-ZА-ЯЁÉ]{3,9}[!?]|#{2,})|Err:5\d\d")  # noqa: RUF001
"""What spreadsheets show in place of a value, in several languages. It matches `UNSAVED` too."""

YES_OR_NO = "yes, true, 1 or x, and otherwise no, false, 0 or nothing"
_TRUTHS = dict.fromkeys(("yes", "true", "1", "1.0", "x"), True)
_TRUTHS |= dict.fromkeys(("no", "false", "0", "0.0", "-", ""), False)


def cell_of(value: object) -> Cell:
    """Make any value fit to show and to save. Every spelling of "missing" is the empty cell."""
    if isinstance(value, str):
        return value if value.isascii() else SURROGATE.sub("\ufffd", value)
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else "" if math.isnan(value) else str(value)
    if isinstance(value, int):
        return value if abs(value) <= 2**53 else str(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, np.datetime64 | np.timedelta64):  # In nanoseconds, it would be a number.
        value = value.astype(f"{value.dtype.kind}8[us]")
    if isinstance(value, np.generic) and not isinstance(plain := value.item(), np.generic):
        return cell_of(plain)
    for to_plain in ("to_pydatetime", "to_pytimedelta"):  # pandas has subclasses of its own.
        value = getattr(value, to_plain)() if hasattr(value, to_plain) else value
    return value if isinstance(value, date | time | timedelta) else cell_of(str(value))


def cell_text(cell: Cell) -> str:
    """Write a cell as a spreadsheet shows it: 7 and not 7.0, 26:30:00 and not "1 day, 2:30:00"."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(abs(cell).total_seconds()), 60)
        return f"{'-' if cell.days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell)


def truth_of(cell: Cell) -> bool | None:
    """Does a cell say yes or no? None if it says neither."""
    return _TRUTHS.get(cell_text(cell).strip().casefold())


def joined_cell(cells: list[Cell]) -> Cell:
    """The one value of several rows or, if they differ, their values in one text."""
    distinct = [cell for cell in dict.fromkeys(cells) if cell != ""]
    return distinct[0] if len(distinct) == 1 else "; ".join(map(cell_text, distinct))
