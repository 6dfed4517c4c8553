"""A job file's cells, and the options to read them by: a call's own, over a shop's `[export]`.

The export describes one kind of file. A saved plan is another, and a history may be.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self, TypeAlias

import numpy as np

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import cell_text
from duedate.model.jobs import Jobs, with_fields
from duedate.model.origin import RawTable
from duedate.model.read_options import Export, ReadOptions
from duedate.reading.export import described, flags, left_to
from duedate.reading.faults import Remarks, quoted_list
from duedate.reading.formats.detection import read_grid
from duedate.reading.formats.frames import Frame, frame_grid
from duedate.reading.formula import extreme_of, terms_of
from duedate.reading.header_row import find_header
from duedate.reading.history_headers import HISTORY_ROLES
from duedate.reading.jobs.reader import collector_paused, jobs_in
from duedate.reading.option_checks import CHECKS
from duedate.reading.source import display_name, opened, read_all
from duedate.reading.table.layout import find_layout
from duedate_worker.errors import InputError

_Cells: TypeAlias = Callable[[ReadOptions, Remarks], CellGrid]
"""Gives the cells of a file by the options for its format."""

_FRAME = "DataFrame"
_OF_ANY_FILE = ("date_order", "hours_per_day")
_OF_THE_EXPORT_ALONE = CHECKS.keys() - _OF_ANY_FILE


@dataclass(frozen=True)
class JobFile:
    """The cells of a file or data frame, which can be interpreted more than once."""

    name: str
    grid: CellGrid
    options: ReadOptions
    remarks: Remarks
    said_once: str = ""
    """A sentence on the options that come from the export, to explain messages that name them."""

    @classmethod
    def read(cls, source: str | Frame, options: ReadOptions, export: Export | None) -> Self:
        """Read a data frame, the file at the path `source`, or standard input for "-"."""
        with np.errstate(all="ignore"), collector_paused():
            if not isinstance(source, str):
                return cls._of(_FRAME, partial(frame_grid, source), options, export)
            with opened(source) as stream:
                cells = partial(read_grid, read_all(stream))
                return cls._of(display_name(source), cells, options, export)

    @classmethod
    def again(cls, raw: RawTable, name: str, options: ReadOptions, export: Export | None) -> Self:
        """Take up cells that were read before the shop was known, and apply its export if any."""

        def cells(_: ReadOptions, remarks: Remarks) -> CellGrid:
            remarks.notices += raw.notices
            remarks.warnings += raw.warnings
            return raw.grid

        options = replace(options, start=raw.start, for_shop=options.for_shop or not export)
        if export is None:
            return cls._plain(name, cells, options)
        file = cls._of(name, cells, options, export)
        if name != _FRAME and (late := _too_late(raw.grid, options, export)):
            file.remarks.warn(
                f"The file was read without the {flags(late)} of {export.place}. "
                "Give the shop to duedate.read as for_shop."
            )
        return file

    @classmethod
    def _plain(cls, name: str, cells: _Cells, options: ReadOptions) -> Self:
        remarks = Remarks()
        return cls(name, cells(options, remarks), options, remarks)

    @classmethod
    def _of(cls, name: str, cells: _Cells, options: ReadOptions, export: Export | None) -> Self:
        """Read the cells as the export says, unless they turn out to be another kind of file."""
        if export is None:
            return cls._plain(name, cells, described(options, None))
        try:
            file = cls._plain(name, cells, described(options, export))
        except InputError as error:
            if other := cls._of_another_kind(name, cells, options, export):
                return other
            raise _explained(str(error), _said_once(options, export)) from None
        is_doubtful = is_saved_plan(file.grid) or not _is_described(file.grid, options, export)
        if is_doubtful and (other := cls._of_another_kind(name, cells, options, export)):
            return other
        used = _for_history(file, export) if options.is_of_the_past else export
        own = replace(described(options, used), export=export)
        return replace(file, options=own, said_once=_said_once(options, used))

    @classmethod
    def _of_another_kind(
        cls, name: str, cells: _Cells, options: ReadOptions, export: Export
    ) -> Self | None:
        """A saved plan or a history, read with only those options that hold for any file."""
        try:
            file = cls._plain(name, cells, described(options, export, _OF_THE_EXPORT_ALONE))
        except InputError:
            return None
        if not ((is_plan := is_saved_plan(file.grid)) or options.is_of_the_past):
            return None
        if unused := flags(left_to(options, export, _OF_ANY_FILE)):
            kind = "a saved plan" if is_plan else "another kind of file"
            file.remarks.note(f"This is {kind}, so {export.place} does not give it {unused}.")
        return file

    def jobs(self, **changes: Any) -> Jobs:
        """Interpret the cells. `changes` are fields of the options."""
        options = replace(self.options, **changes)
        notices, warnings = self.remarks.notices, self.remarks.warnings
        remarks = Remarks([*notices, *filter(None, [self.said_once])], [*warnings])
        try:
            with np.errstate(all="ignore"), collector_paused():
                jobs = jobs_in(self.grid, self.name, options, remarks)
        except InputError as error:
            place = f"{self.name}: " * (self.name != _FRAME)
            raise _explained(f"{place}{error}", self.said_once) from None
        if jobs._origin.raw or options.has_shop:
            return jobs
        raw = RawTable(self.grid, options.start, (*notices,), (*warnings,), is_spare=True)
        return with_fields(jobs, _origin=replace(jobs._origin, raw=raw))


def _said_once(options: ReadOptions, export: Export) -> str:
    given = flags(left_to(options, export))
    return f"Options from {export.place}: {given}." if given else ""


def _explained(fault: str, said_once: str) -> InputError:
    return InputError(f"{fault}\n  {said_once}" if said_once else fault)


def _too_late(grid: CellGrid, options: ReadOptions, export: Export) -> list[str]:
    """The export's options that might have given other cells than were read without them."""
    wanted = described(options, export)
    matter = {
        "sheet": grid.delimiter is None,
        "delimiter": grid.delimiter not in (None, wanted.delimiter),
        "encoding": True,
    }
    late = [n for n in matter if matter[n] and getattr(wanted, n) != getattr(options, n)]
    return [] if late and is_saved_plan(grid) else late


def is_saved_plan(grid: CellGrid) -> bool:
    try:
        return find_layout(grid, ReadOptions(), Remarks()).is_plan
    except InputError:
        return False


def header_and_rows(grid: CellGrid, columns: Mapping[str, str]) -> tuple[list[str], CellGrid]:
    """The likeliest header and the rows below it, even if the table cannot be read."""
    header, rows = grid.header, grid
    if header is None and len(grid) and (at := find_header(grid, columns)) is not None:
        header, rows = grid.row(at), grid.take(slice(at + 1, None))
    headers = [" ".join(cell_text(cell).split()) for cell in header or ()]
    return headers + [""] * (len(grid.columns) - len(headers)), rows


def _is_described(grid: CellGrid, options: ReadOptions, export: Export) -> bool:
    """Has the table the export's column of work or, if it names none, any column that it names?"""
    values = export.values
    columns = values.get("columns", {})
    conditions = (*values.get("where", ()), *values.get("running", ()))
    names = [*filter(None, columns.values()), *(each.column for each in conditions)]
    names = [work] if (work := columns.get("processing_time")) else names
    if not names:
        return len(grid.columns) > 1 or "delimiter" not in values
    if options.for_replay and (actual := columns.get("actual_time")):  # Only a history has it.
        names.append(actual)
    headers, _ = header_and_rows(grid, described(options, export).columns)
    return any(_has(headers, name) for name in names)


def _has(headers: list[str], name: str) -> bool:
    try:
        return bool(terms_of(extreme_of(name, headers)[1], headers))
    except InputError:
        return False


def _for_history(file: JobFile, export: Export) -> Export:
    """What holds for a history: no filter, since one for open orders drops the finished ones."""
    options, remarks = file.options, file.remarks
    headers, _ = header_and_rows(file.grid, options.columns)
    left = left_to(options, export, ["running"])
    filtered = [each.column for each in left.pop("where", ()) if _has(headers, each.column)]
    if filtered and "where" not in options.given:
        remarks.warn(
            f"The filter on {quoted_list(filtered)} in {export.place} is for open orders, and was "
            "not used. Choose the history's rows with --where, or all with --where ''"
        )
    columns = left.get("columns", {})
    if lacking := [name for name in columns.values() if name and not _has(headers, name)]:
        remarks.note(f"The history lacks {quoted_list(lacking)}, which {export.place} names.")
    left["columns"] = {
        role: name
        for role, name in columns.items()
        if name not in lacking and role != "running" and (name or role not in HISTORY_ROLES)
    }
    return export._replace(values=left)
