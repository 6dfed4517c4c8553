"""What a file records beside its jobs: the exponent, alpha, unit, weights and start."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from duedate.model.cells import cell_text
from duedate.model.plan import FORMAT_VERSIONS, RULE_DEFAULTS
from duedate.model.read_options import ReadOptions
from duedate.model.units import SECONDS, unit_named
from duedate.reading.faults import FEW, CellError, Faults, Remarks, option, quoted, quoted_list
from duedate.reading.headers import meaning, rule_named
from duedate.reading.table.layout import Layout
from duedate.reading.values.column import Column
from duedate.reading.values.timestamps import parse_timestamp
from duedate_worker.errors import InputError
from duedate_worker.maths.arrays import as_number


class Recorded(NamedTuple):
    exponent: float | None
    alpha: float | None
    unit: str | None
    weights: dict[str, float]
    """What a JSON file gives once for all its jobs, by role."""


def read_recorded(layout: Layout, options: ReadOptions, remarks: Remarks) -> Recorded:
    settings = dict(layout.grid.settings)
    if layout.is_plan:
        if settings.get("format_version", 1) != 1:
            raise InputError(
                f"the plan is not in format version {FORMAT_VERSIONS[0]}, which this release "
                "reads; upgrade duedate"
            )
        settings = _rule_columns(layout) | settings
    elif unused := [*layout.grid.unread, *(key for key in settings if not _is_setting(key))]:
        _report_unused(unused, layout, options, remarks)
    exponent, alpha = (_rule(settings, name, remarks) for name in RULE_DEFAULTS)
    return Recorded(exponent, alpha, _unit(settings, remarks), _weights(settings))


def with_recorded_start(options: ReadOptions, layout: Layout) -> ReadOptions:
    if layout.is_plan and options.start is None:
        with suppress(CellError, KeyError, ValueError, OverflowError):  # Edited, or there is none.
            return replace(options, start=_start(layout))
    return options


def _is_setting(key: str) -> bool:
    role = meaning(key).role or ""
    return bool(rule_named(key)) or role.endswith(("weight", "unit")) or key == "version"


def _report_unused(keys: list[str], layout: Layout, options: ReadOptions, remarks: Remarks) -> None:
    """Naming the list of jobs says that the rest of the file is not needed."""
    unused = f"The file's {quoted_list(keys, FEW)} {'is' if len(keys) == 1 else 'are'} not used"
    if options.sheet is not None:
        remarks.note(f"{unused}.")
        return
    key = layout.grid.jobs_key
    remedy = f"give {option('--sheet', key)} to ignore the rest" if key else "delete the rest"
    remarks.warn(
        f"{unused}: beside the jobs, only exponent, alpha, unit and single weights count. "
        f"Use options such as --exponent and --start for what matters, and {remedy}."
    )


def _rule(settings: Mapping[str, Any], name: str, remarks: Remarks) -> float | None:
    given = {key: _number(value, key) for key, value in settings.items() if rule_named(key) == name}
    values = {value for value in given.values() if value is not None}
    if len(values) > 1:
        raise InputError(f"the file's {quoted_list(list(given))} differ; keep one of them")
    if values and name not in given:
        remarks.note(f"Read {quoted_list(list(given))} as {'the ' * (name == 'exponent')}{name}.")
    return next(iter(values), None)


def _rule_columns(layout: Layout) -> dict[str, float]:
    """A CSV plan repeats its exponent and alpha in every row. A row that was added need not."""
    rule, faults = {}, Faults()
    for header, cells in zip(layout.headers, layout.grid.columns, strict=True):
        column = Column(header, cells, layout.grid, faults)
        if header in RULE_DEFAULTS and not column.empty.all():
            first = int(column.empty.argmin())
            cause = f"has a second value; make it that of {column.place(first)} in all rows"
            column.refuse_where(~column.empty & (cells != cells[first]), cause)
            try:
                rule[header] = float(cell_text(cells[first]).replace(",", "."))
            except ValueError:
                column.refuse([first], "is not a number")
    faults.raise_any()
    return rule


def _unit(settings: Mapping[str, Any], remarks: Remarks) -> str | None:
    names = [str(value) for key, value in settings.items() if value and meaning(key).role == "unit"]
    unit = next(filter(None, map(unit_named, names)), None)
    if names and not unit:
        remarks.note(f"The file's unit {quoted(names[0])} is not a known one, and was not used.")
    return unit


def _weights(settings: Mapping[str, Any]) -> dict[str, float]:
    return {
        role: weight
        for key, value in settings.items()
        if (role := meaning(key).role or "").endswith("weight")
        and (weight := _number(value, key)) is not None
    }


def _number(value: Any, name: str) -> float | None:
    return None if value in (None, "") else as_number(value, "any", f"the file's {name!r}")


def _start(layout: Layout) -> datetime:
    """A CSV plan has no place for its start, but any of its rows gives it away."""
    if recorded := layout.grid.settings.get("start"):
        return parse_timestamp(recorded, None)
    row = dict(zip(layout.headers, layout.grid.row(0), strict=True))
    seconds = float(cell_text(row["completion_time"])) * SECONDS[cell_text(row["unit"])]
    return parse_timestamp(row["completion_at"], None) - timedelta(seconds=round(seconds))
