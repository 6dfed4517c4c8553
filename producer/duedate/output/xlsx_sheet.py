"""Writing the cells of one sheet of a workbook."""

import math
import re
from datetime import date, datetime, time, timedelta
from typing import Any

from duedate.model.cells import Cell, cell_text
from duedate_worker.errors import InputError

_MOST_CHARACTERS = 32_767
_A4 = 9
_FIRST_YEAR = 1901
"""Spreadsheets have no dates before 1900, and miscount that year."""
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,8})(\.[0-9]{0,5}[1-9])?")
"""Text that a spreadsheet shows unchanged as a number: not 007, nor 1.10."""
TIME_FORMATS = {
    datetime: "yyyy-mm-dd hh:mm:ss",
    date: "yyyy-mm-dd",
    time: "hh:mm:ss",
    timedelta: "[h]:mm:ss",
}


class Sheet:
    """Writes each cell as its own type, so that no text becomes a formula or a link."""

    def __init__(self, book: Any, name: str) -> None:
        self.book = book
        self.sheet = book.add_worksheet(name)
        self.bold = book.add_format({"bold": True})
        self._formats = {
            kind: book.add_format({"num_format": code}) for kind, code in TIME_FORMATS.items()
        }

    def write(self, row: int, column: int, cell: Cell, style: Any = None) -> None:
        if isinstance(cell, bool):
            self.sheet.write_boolean(row, column, cell, style)
        elif isinstance(cell, int | float) and math.isfinite(cell):
            self.sheet.write_number(row, column, cell, style)
        elif type(cell) in self._formats and getattr(cell, "year", _FIRST_YEAR) >= _FIRST_YEAR:
            self.sheet.write_datetime(row, column, cell, style or self._formats[type(cell)])
        elif cell != "":
            self.write_text(row, column, cell_text(cell), style)
        elif style:
            self.sheet.write_blank(row, column, None, style)

    def write_text(self, row: int, column: int, text: str, style: Any = None) -> None:
        if len(text) > _MOST_CHARACTERS:
            raise InputError(
                f"a cell holds at most {_MOST_CHARACTERS:,} characters; write .csv or .json instead"
            )
        if text.startswith("<r>") and text.endswith("</r>"):  # The library takes this for markup.
            self.sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            self.sheet.write_string(row, column, text, style)


def fit_to_page(sheet: Any, pages_wide: int = 1) -> None:
    """Fit a sheet to the width of landscape pages, each with the sheet's name and its number."""
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.fit_to_pages(pages_wide, 0)
    sheet.set_margins(left=0.4, right=0.4, top=0.6)
    sheet.set_footer("&L&A&RPage &P of &N")


def number_if_plain(cell: Cell) -> Cell:
    """Turn text that is a plain number into a number, so that it adds up in the workbook.

    The quantities of a CSV file arrive as text.
    """
    return float(cell) if isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell) else cell
