"""xlsx, xls and ods: unpacking a workbook within the limits, and choosing its sheet of jobs."""

import io
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice, takewhile
from pathlib import Path
from typing import Any

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import cell_text
from duedate.model.read_options import ReadOptions
from duedate.reading import limits
from duedate.reading.faults import Remarks, listing, option, quoted
from duedate.reading.formats.merged_cells import with_merged_cells
from duedate.reading.grid import grid_of, may_have_errors
from duedate.reading.header_row import find_header, names_times
from duedate_worker.errors import InputError

_UNPACKER = Path(__file__).with_name("unpacker.py")
_OUT_OF_ROOM = re.compile(rb"memory|capacity overflow|limit|exceed", re.IGNORECASE)
_DAMAGED = "the file is damaged or is not a workbook; save it again as xlsx, ods or CSV"
_TOO_LARGE = (
    f"the workbook is beyond the limit of {limits.CELLS:,} cells or of its memory; delete stray "
    "cells far from the table, choose one sheet with --sheet, or save it as CSV"
)


def read_workbook(data: bytes, options: ReadOptions, remarks: Remarks) -> CellGrid:
    messages = _unpacked(data, options.sheet or "")
    _, names = next(messages)
    sheets = dict(_sheets(messages, options))
    if options.sheet and not sheets:
        raise InputError(f"there is no sheet {quoted(options.sheet)}; it has {_listed(names)}")
    if options.sheet and "Plan" in sheets and "Summary" in names:
        sheets |= _sheets(islice(_unpacked(data, "Summary"), 1, None), options)
        return replace(sheets["Plan"], settings=_take_summary(sheets))
    summary = _take_summary(sheets)
    if summary.get("format_version", 1) != 1 and "Plan" in sheets:  # The rest are its work lists.
        return replace(sheets["Plan"], settings=summary)
    name = _sheet_of_jobs({name: grid for name, grid in sheets.items() if len(grid)}, options)
    if len(names) > (2 if summary else 1):
        remarks.note(f"Read the sheet {quoted(name)}; --sheet chooses another.")
    return replace(sheets[name], settings=summary)


def _unpacked_size(data: bytes) -> int:
    if not data.startswith(b"PK"):
        return len(data)
    try:
        size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(_DAMAGED) from None
    if size > limits.BYTES:
        raise InputError(
            f"unpacked, the workbook is beyond the limit of {limits.BYTES // limits.MEBIBYTE} MiB; "
            "save the sheet as CSV"
        )
    return size


def _unpacked(data: bytes, sheet: str) -> Iterator[tuple[str, Any]]:
    """Run the unpacker and yield its messages."""
    arguments = [sheet, str(limits.CELLS), str(limits.workbook_memory(_unpacked_size(data)))]
    command = [sys.executable, "-P", str(_UNPACKER), *arguments]
    try:
        run = subprocess.run(
            command, input=data, capture_output=True, timeout=limits.WORKBOOK_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"the workbook takes over {limits.WORKBOOK_SECONDS} s to open; save the sheet as CSV"
        ) from None
    if run.returncode:
        raise InputError(_cause_of_failure(run, data))
    stream, has_errors = io.BytesIO(run.stdout), may_have_errors(run.stdout)
    while stream.tell() < len(run.stdout):
        kind, content = pickle.load(stream)
        if kind == "locked":
            raise InputError("the workbook has a password; save a copy without one")
        yield kind, (*content, has_errors) if kind == "sheet" else content


def _cause_of_failure(run: subprocess.CompletedProcess[bytes], data: bytes) -> str:
    last_words = run.stderr.strip().rpartition(b"\n")[2]
    if run.returncode < 0 or _OUT_OF_ROOM.search(last_words):
        return _TOO_LARGE
    if b"content.xml" in data:  # For ods, the parser does not tell the two causes apart.
        return f"either the file is damaged, or {_TOO_LARGE}"
    return _DAMAGED


def _sheets(
    messages: Iterator[tuple[str, Any]], options: ReadOptions
) -> Iterator[tuple[str, CellGrid]]:
    for _, (name, first_row, spans, has_errors) in messages:
        blocks = (rows for _, rows in takewhile(lambda message: message[0] == "rows", messages))
        grid = replace(grid_of(chain.from_iterable(blocks), first_row), may_have_errors=has_errors)
        yield name, with_merged_cells(grid, spans, options)


def _take_summary(sheets: dict[str, CellGrid]) -> dict[str, Any]:
    """Remove the sheet on which a saved plan records its settings, and return those."""
    grid = sheets.get("Summary")
    if grid is None or len(grid.columns) < 2 or "format_version" not in grid.columns[0].tolist():
        return {}
    del sheets["Summary"]
    names, values = (column.tolist() for column in grid.columns[:2])
    return dict(zip(map(cell_text, names), values, strict=True))


def _sheet_of_jobs(sheets: dict[str, CellGrid], options: ReadOptions) -> str:
    if not sheets:
        raise InputError("there are no jobs: the sheet is empty")
    likely = [name for name, grid in sheets.items() if _has_times(grid, options)] or list(sheets)
    if len(likely) > 1:
        raise InputError(
            f"the jobs could be on any of the sheets {_listed(likely)}; "
            f"choose one, as in {option('--sheet', likely[0])}"
        )
    return likely[0]


def _has_times(grid: CellGrid, options: ReadOptions) -> bool:
    header = find_header(grid, options.columns)
    return header is not None and names_times(grid.row(header), options.columns)


def _listed(names: list[str]) -> str:
    return listing(map(quoted, names), len(names), 30)
