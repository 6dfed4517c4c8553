"""A program that reads a workbook on standard input and pickles its sheets to standard output.

The parser lays a sheet out as a full rectangle, and aborts its process when that does not fit. A
workbook of 2 kB with one far-away cell can ask for 500 GB. So it runs here, under a memory limit.
This file imports nothing of `duedate`, to start in a few milliseconds.
"""

import contextlib
import gc
import io
import pickle
import resource
import runpy
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

_BLOCK = 2048
_markup_of = runpy.run_path(str(Path(__file__).with_name("sheet_markup.py")))["markup_of"]
"""Importing it by its name would import `duedate`."""


def messages(data: bytes, wanted: str, most_cells: int) -> Iterator[tuple[str, Any]]:
    """Yield the sheets' names, and then the `wanted` sheet or else those that may hold jobs."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    yield "names", names
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    for name in _matching(names, wanted) if wanted else _of_a_plan(book, names) or visible:
        sheet = _sheet(book, name)
        (top, left), width = sheet.start or (0, 0), sheet.width
        markup = _markup_of(data, name)
        errors = [
            error for error in markup.errors if error[0] >= top and 0 <= error[1] - left < width
        ]
        height = max([sheet.height, *(row - top + 1 for row, _, _ in errors)])
        most_cells -= height * width
        if most_cells < 0:
            raise MemoryError
        rows = sheet.to_python()
        rows += ([""] * width for _ in range(height - len(rows)))
        for row, column, text in errors:
            rows[row - top][column - left] = text
        merged = [
            (first + 1, last + 1, start - left, end - left)
            for (first, start), (last, end) in _merged_cells(sheet) or markup.spans
        ]
        yield "sheet", (name, top + 1, merged)
        for first in range(0, len(rows), _BLOCK):
            yield "rows", rows[first : first + _BLOCK]
        yield "end", None


def _sheet(book: CalamineWorkbook, name: str) -> CalamineSheet:
    """With its merged cells, which the parser has announced that it will load only on request."""
    try:
        return book.get_sheet_by_name(name, load_merged_cells=True)
    except (TypeError, CalamineError):  # An older parser has no such option, and nor has ods.
        return book.get_sheet_by_name(name)


def _merged_cells(sheet: CalamineSheet) -> list[tuple[tuple[int, int], tuple[int, int]]] | None:
    """None for ods, for which the parser gives None or, in later versions, raises an error."""
    try:
        return sheet.merged_cell_ranges
    except CalamineError:
        return None


def _of_a_plan(book: CalamineWorkbook, names: list[str]) -> list[str]:
    """The data sheets of a saved plan since version 2. Its other sheets only show their data."""
    if not {"Plan", "Summary"} <= set(names):
        return []
    summary = _sheet(book, "Summary")
    rows = summary.to_python() if 1 < summary.width < 100 and summary.height < 10_000 else []
    is_plan = any(row[0] == "format_version" and row[1] != 1 for row in rows)
    return ["Plan", "Summary"] if is_plan else []


def _matching(names: list[str], wanted: str) -> list[str]:
    named = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    numbered = [name for number, name in enumerate(names, 1) if str(number) == wanted]
    return (named + numbered)[:1]


def main(wanted: str, most_cells: str, most_memory: str) -> None:
    for limit, size in (resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, int(most_memory)):
        with contextlib.suppress(ValueError, OSError):  # It is lower already, or this is macOS.
            resource.setrlimit(limit, (size, size))
    gc.disable()  # Rows hold no cycles and share nothing, so neither is looked for.
    pickler = pickle.Pickler(sys.stdout.buffer)
    pickler.fast = True
    try:
        for message in messages(sys.stdin.buffer.read(), wanted, int(most_cells)):
            pickler.dump(message)
    except PasswordError:
        pickler.dump(("locked", None))


if __name__ == "__main__":
    main(*sys.argv[1:])
