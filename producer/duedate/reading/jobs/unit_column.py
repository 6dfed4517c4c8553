"""Tells a `unit` column about time from one about goods, and checks the former."""

from collections.abc import Iterator

import numpy as np

from duedate.model.cells import Cell, cell_text
from duedate.model.read_options import ReadOptions
from duedate.model.units import unit_named
from duedate.reading.faults import Remarks, option, quoted
from duedate.reading.headers import meaning
from duedate.reading.table.layout import TableLayout
from duedate.reading.values.column import FileColumn
from duedate_worker.errors import InputError

_DOUBTFUL = {"m", "mm", "s", "d", "w"}
"""Units of time that may as well be lengths, sizes or departments."""


def without_unit_of_goods(
    layout: TableLayout, options: ReadOptions, remarks: Remarks
) -> TableLayout:
    """Leave a column that is only called `unit` or `uom` unused, unless it is about time."""
    if "unit" not in layout.roles or "unit" in options.columns:
        return layout
    if meaning(layout.header("unit")).rank == 0:
        return layout
    names = {cell_text(cell).lower() for cell in set(layout.cells("unit").tolist())} - {""}
    if meaning(layout.header("processing_time")).unit:
        is_time = all(map(unit_named, names)) and _are_time_units(names)
    else:
        is_time = _are_time_units(names)
        if names <= _DOUBTFUL and "mm" not in names:
            _report_doubt(layout, names, options, remarks)
    return layout if is_time else layout.without_role("unit")


def _are_time_units(names: set[str]) -> bool:
    """Are these units of time? "min" is, and so is "h" unless it is among letters A, B, C..."""
    letters = {name for name in names if len(name) == 1}
    has_word = any(map(unit_named, names - letters - _DOUBTFUL))
    return has_word or ("h" in letters and all(map(unit_named, letters)))


def _report_doubt(
    layout: TableLayout, names: set[str], options: ReadOptions, remarks: Remarks
) -> None:
    """Refuse letters that would change the numbers if they were units of time."""
    header, cells = layout.header("unit"), layout.cells("unit")
    first = int(np.argmax(cells != ""))
    doubt = f"{quoted(cells[first])} may or may not mean {unit_named(cell_text(cells[first]))}"
    remedy = "if it does, give " + option("--column", f"unit={layout.names[layout.roles['unit']]}")
    if len({*map(unit_named, names), options.unit} - {None}) > 1:
        raise InputError(
            f"{doubt} in column {quoted(header)}, {layout.grid.place(first)}; "
            f"{remedy}, and if not, --column unit="
        )
    if not options.unit:
        remarks.note(f"Column {quoted(header)} was not used, since {doubt}; {remedy}.")


def unused_units(layout: TableLayout, options: ReadOptions, unit: str | None) -> Iterator[str]:
    """Warn of carried columns that hold only units of time, unless all are the result's `unit`."""
    found, units = [], {unit} - {None}
    for index in [] if layout.is_plan or "unit" in options.columns else layout.carried():
        cells = layout.grid.columns[index]
        if all(unit_named(cell_text(cell)) for cell in cells if cell != ""):
            names = {cell_text(cell).lower() for cell in set(cells.tolist())} - {""}
            if _are_time_units(names):
                found.append(index)
                units.update(map(unit_named, names))
    if found and len(units) > 1:
        use = option("--column", f"unit={layout.names[found[-1]]}")
        yield (
            f"Column {quoted(layout.headers[found[-1]])} is not used, though it holds units of "
            f"time. Give {use} if they are those of {quoted(layout.header('processing_time'))}, "
            "or --column unit= to ignore it."
        )


def check_units(units: FileColumn, times: FileColumn) -> None:
    """Refuse what is no unit of time, and a unit that contradicts the header of the `times`."""
    stated = meaning(times.header).unit
    named = {cell: unit_named(cell_text(cell)) for cell in set(units.cells.tolist()) - {""}}

    unknown = [cell for cell, unit in named.items() if not unit]
    _refuse(
        units, unknown, "is not a unit of time; to leave the column unused, give --column unit="
    )
    if stated:
        others = [cell for cell, unit in named.items() if unit not in (None, stated)]
        cause = (
            f"contradicts the header {quoted(times.header)}; rename that to 'duration', "
            "or go by the header with --column unit="
        )
        _refuse(units, others, cause)


def _refuse(units: FileColumn, cells: list[Cell], cause: str) -> None:
    units.refuse_where(np.isin(units.cells, np.array(cells, dtype=units.cells.dtype)), cause)
