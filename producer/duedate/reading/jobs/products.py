"""A processing time that is worked out from several columns."""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from duedate.reading.faults import quoted, rows_counted
from duedate.reading.formula import Term
from duedate.reading.headers import meaning, unplanned_role, words
from duedate.reading.jobs.timing import TimeReader, Times, natural_unit
from duedate.reading.values.column import Column
from duedate.reading.values.durations import Amounts, read_durations
from duedate_worker.errors import InputError
from duedate_worker.maths.arrays import Floats


def worked_out(formula: list[Term], columns: Mapping[int, Column], reader: TimeReader) -> Times:
    """Each term has one column of times, in a unit of its own. Its other columns are counts."""
    terms = [
        _term(term.factor, [columns[index] for index in term.columns], reader)
        for term in formula
        if term.columns
    ]
    units = {unit: part for _, amounts in terms for unit, part in amounts.items()}
    unit = reader.options.unit or natural_unit(units)
    total = np.full(len(terms[0][0].cells), sum(t.factor for t in formula if not t.columns), float)
    for column, amounts in terms:
        if None in amounts and unit and not reader.options.unit:
            cause = "lacks the unit that other times have"
            remedy = f"if it is in {unit} too, give --unit {unit}, and otherwise its own unit"
            column.refuse_where(~np.isnan(amounts[None]), f"{cause}; {remedy}")
        part = reader.converted(column, amounts, unit)
        total += np.where(column.empty & is_optional(column), 0.0, part)
    for column in columns.values():
        if is_optional(column) and (count := int(column.empty.sum())):
            header = quoted(column.header)
            reader.remarks.note(f"An empty {header} counts as 0, in {rows_counted(count)}.")
    return Times(total, unit, has_one_unit=bool(reader.options.unit) or len(units) < 2)


def is_optional(column: Column) -> bool:
    """Does an empty cell mean that there is none, and not that nobody knows?"""
    return unplanned_role(column.header) == "setup_time"


def _term(factor: float, columns: list[Column], reader: TimeReader) -> tuple[Column, Amounts]:
    """Return the term's column of times, and the term in that column's units."""
    written = {column: read_durations(column, reader.numbers) for column in columns}
    for column, amounts in written.items():
        is_negative = reduce(
            np.logical_or, (part < 0 for part in amounts.values()), column.empty & False
        )
        column.refuse_where(is_negative, "is negative")
    timed = [column for column in columns if _states_a_unit(column, written[column], len(columns))]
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
    return times, {unit: part * scale for unit, part in amounts.items()}


def _states_a_unit(column: Column, amounts: Amounts, factors: int) -> bool:
    """In a product, the m of `length_m` is a metre."""
    is_length = factors > 1 and words(column.header)[-1:] in (["m"], ["mm"])
    is_length &= not {"time", "run", "cycle", "duration", "hh"} & set(words(column.header))
    return bool(set(amounts) - {None} or (meaning(column.header).unit and not is_length))
