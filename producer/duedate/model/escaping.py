"""Keeps text in a CSV plan from running as a formula when a spreadsheet opens it."""

import re

import numpy as np

from duedate.model.cells import Cells

_FORMULA = re.compile(r"'*(?: *[\t\r\n]\s*)?[-=+@]")
"""A spreadsheet skips tabs and returns before a formula."""
_SIGNED_NUMBER = re.compile(r"[-+]\d*\.?\d+")


def escaped(text: str) -> str:
    """Put an apostrophe before a formula, and before text that would pass for an escaped one."""
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def unescaped_cells(cells: Cells) -> Cells:
    if cells.dtype == object or not np.strings.startswith(cells, "'").any():
        return cells
    return np.array(list(map(unescaped, cells.tolist())), dtype=cells.dtype)
