"""A processing time that is worked out from several columns."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from duedate.reading.faults import quoted, rows_counted
from duedate.reading.headers import meaning, words
from duedate.reading.jobs.timing import TimeReader, TimesWithUnit, natural_unit
from duedate.reading.table.layout import TableLayout
from duedate.reading.unplanned import unplanned_role
from duedate.reading.values.column import FileColumn
from duedate.reading.values.durations import Amounts, read_durations
from duedate_worker.arrays import Floats
from duedate_worker.errors import InputError

_UNIT_FACTORS = (60, 3600, 1 / 60, 1 / 3600)


def optional_columns(layout: TableLayout) -> set[int]:
    """The columns where an empty cell means zero: set-ups, and the parts of a plain sum."""
    if layout.is_difference:
        return set()
    roles = {at: unplanned_role(layout.headers[at]) for at in layout.formula_columns}
    setups = {at for at, role in roles.items() if role == "setup_time"}
    work = [term.columns for term in layout.formula if set(term.columns) - setups]
    is_plain_sum = len(work) > 1 and all(len(columns) == 1 for columns in work)
    return setups | {columns[0] for columns in work if is_plain_sum}


def computed_times(
    layout: TableLayout, columns: Mapping[int, FileColumn], reader: TimeReader
) -> TimesWithUnit:
    """Each term has one column of times, in a unit of its own. Its other columns are counts."""
    main, optional = layout.roles["processing_time"], optional_columns(layout)
    terms = []
    for factor, indices in layout.formula:
        if indices:  # A column of units speaks of the main time alone.
            own = reader if main in indices else replace(reader, units=None)
            is_none = np.any([columns[at].empty for at in optional.intersection(indices)], axis=0)
            terms.append((*_term(factor, [columns[at] for at in indices], own), is_none))
    units = {unit: part for _, amounts, _ in terms for unit, part in amounts.items()}
    unit = reader.options.unit or natural_unit(units)
    total = _constant(layout, list(units), columns[main], unit, reader)
    for column, amounts, is_none in terms:
        if None in amounts and unit and not reader.options.unit:
            remedy = f"if it is in {unit} too, give --unit {unit}, and otherwise its own unit"
            fault = f"lacks the unit that other times have; {remedy}"
            column.refuse_where(~np.isnan(amounts[None]), fault)
        total += np.where(is_none, 0.0, reader.converted(column, amounts, unit))
    for column in (columns[at] for at in sorted(optional)):
        if count := int(column.empty.sum()):
            header = quoted(column.header)
            reader.remarks.note(f"An empty {header} counts as 0, in {rows_counted(count)}.")
    return TimesWithUnit(total, unit, has_one_unit=bool(reader.options.unit) or len(units) < 2)


def _constant(
    layout: TableLayout,
    units: list[str | None],
    main: FileColumn,
    unit: str | None,
    reader: TimeReader,
) -> Floats:
    """The numbers that are added, which are in the unit of the formula's columns."""
    constant = sum(term.factor for term in layout.formula if not term.columns)
    amounts = np.full(len(main.cells), constant, dtype=np.float64)
    if not constant or not units:
        return amounts
    if len(units) > 1:
        raise InputError(
            f"the {constant:g} in the formula has no unit, since its columns have several; "
            "put it in a column whose header names one"
        )
    return reader.converted(main, {units[0]: amounts}, unit)


def _term(
    factor: float, columns: list[FileColumn], reader: TimeReader
) -> tuple[FileColumn, Amounts]:
    """Return the term's column of times, and the term in that column's units."""
    written = {column: read_durations(column, reader.numbers) for column in columns}
    for column, amounts in written.items():
        column.refuse_where(np.any([part < 0 for part in amounts.values()], axis=0), "is negative")
    timed = [column for column in columns if _is_a_time(column, written[column], len(columns))]
    if len(timed) > 1:
        raise InputError(
            f"--column processing_time multiplies two times, {quoted(timed[0].header)} and "
            f"{quoted(timed[1].header)}; if one is a count, take the unit out of its header"
        )
    counts = columns.copy()
    counts.remove(times := timed[0] if timed else columns[-1])
    scale: Floats | float = factor
    for column in counts:
        scale = scale * written[column].get(None, np.nan)
    amounts = reader.with_units(times, written[times], by_header=bool(timed))
    if None not in amounts and any(math.isclose(factor, c, rel_tol=0.02) for c in _UNIT_FACTORS):
        reader.remarks.warn(
            f"The factor {factor:g} changes the times in column {quoted(times.header)}, and not "
            "their unit. To convert them, leave it out and give --unit."
        )
    return times, {unit: part * scale for unit, part in amounts.items()}


def _is_a_time(column: FileColumn, amounts: Amounts, factors: int) -> bool:
    """Does a formula's column hold times? In a product, the m of `length_m` means metres."""
    parts = words(column.header)
    is_length = factors > 1 and parts[-1:] in (["m"], ["mm"])
    is_length &= {"time", "run", "cycle", "duration", "hh"}.isdisjoint(parts)
    is_a_rate = parts[:2] in (["hours", "per"], ["minutes", "per"])
    has_a_unit = meaning(column.header).unit and not is_length
    return bool(set(amounts) - {None} or is_a_rate or has_a_unit)
