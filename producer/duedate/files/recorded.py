"""What a file records beside its jobs: a saved plan's exponent, alpha, unit and start."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from duedate.files.faults import CellError
from duedate.files.headers import meaning
from duedate.files.layout import Layout
from duedate.files.options import ReadOptions
from duedate.files.plan import FORMAT_VERSION
from duedate.files.table import cell_text
from duedate.files.units import SECONDS, unit_named
from duedate.files.values.timestamps import parse_timestamp
from duedate_worker.errors import InputError
from duedate_worker.maths.arrays import as_number


class Recorded(NamedTuple):
    exponent: float | None
    alpha: float | None
    unit: str | None


def read_recorded(layout: Layout) -> Recorded:
    settings = layout.grid.settings
    if layout.is_plan and settings.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            f"the plan is not in format version {FORMAT_VERSION}, the one that this release reads; "
            "upgrade duedate"
        )
    exponent, alpha = (_number(settings.get(name), name) for name in ("exponent", "alpha"))
    return Recorded(exponent, alpha, unit_named(str(settings.get("unit"))))


def with_recorded(options: ReadOptions, layout: Layout) -> ReadOptions:
    """Add a plan's start, and the weights that a JSON file gives once for all its jobs."""
    for key, value in layout.grid.settings.items():
        role = meaning(key).role or ""
        if role.endswith("weight") and (weight := _number(value, key)) is not None:
            early = options.early_weight if role == "late_weight" else weight
            late = options.late_weight if role == "early_weight" else weight
            options = replace(options, early_weight=early, late_weight=late)
    if layout.is_plan and options.start is None:
        with suppress(
            CellError, KeyError, ValueError, OverflowError
        ):  # It was edited, or has none.
            return replace(options, start=_start(layout))
    return options


def _number(value: Any, name: str) -> float | None:
    return None if value in (None, "") else as_number(value, "any", f"the file's {name!r}")


def _start(layout: Layout) -> datetime:
    """A CSV plan has no place for its start, but any of its rows gives it away."""
    if recorded := layout.grid.settings.get("start"):
        return parse_timestamp(recorded, None)
    row = dict(zip(layout.headers, layout.grid.row(0), strict=True))
    seconds = float(cell_text(row["completion_time"])) * SECONDS[cell_text(row["unit"])]
    return parse_timestamp(row["completion_at"], None) - timedelta(seconds=round(seconds))
