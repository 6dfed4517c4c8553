"""What a saved plan records in columns or on its summary: the rule, the start and the shop."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

import numpy as np

from duedate.model.calendar import Calendar
from duedate.model.cells import Cell, cell_of, cell_text, truth_of
from duedate.model.origin import PlanSettings
from duedate.model.plan_format import START, VERSIONS, is_setting, nested_setting, nested_text
from duedate.model.read_options import DateOrder
from duedate.model.remembered import MissingOrders, from_record
from duedate.model.timeline import Timeline, in_whole_seconds
from duedate.model.units import SECONDS, unit_named
from duedate.reading.faults import CellError, Faults, Remarks, listing, quoted
from duedate.reading.table.layout import TableLayout
from duedate.reading.values.column import FileColumn
from duedate.reading.values.timestamps import evident_order, parse_timestamp
from duedate_worker.arrays import Floats, as_number
from duedate_worker.errors import InputError

_SHOWN_IN = {"release_time": "release_at", "promised_date": "due_at"}
SLACK_SECONDS = 120
"""How far dates may be off: a spreadsheet may drop the seconds of a date and of the start."""
_ROWS_SAMPLED_FOR_START = 25
_SWITCHES = ("idle", "whole_days")


def plan_settings(layout: TableLayout) -> dict[str, Any]:
    settings = _setting_columns(layout) | dict(layout.grid.settings)
    if settings.get("format_version", 1) not in VERSIONS:
        raise InputError(
            f"the plan is not in format version 1 to {VERSIONS[-1]}, which this release reads; "
            "upgrade duedate"
        )
    return settings


def plan_start(
    layout: TableLayout, settings: Mapping[str, Any], order: DateOrder | None
) -> datetime | None:
    """A plan's start. A CSV plan without a calendar does not state it, but its rows imply it."""
    if stated := settings.get(START):
        try:
            return parse_timestamp(stated, order or evident_order([stated]))
        except CellError as error:
            cause = str(error).partition(";")[0]
            raise InputError(
                f"the plan's {START!r} {cause}; write it as in 2027-01-04 06:00"
            ) from None
    with suppress(CellError):
        if recorded := settings.get("start"):
            return parse_timestamp(recorded, None)
    starts = Counter(_starts_by_row(layout, order))
    return next((start for start, rows in starts.most_common(1) if 2 * rows > starts.total()), None)


def _starts_by_row(layout: TableLayout, order: DateOrder | None) -> Iterator[datetime]:
    """Yield the start that each of the first rows implies. Edited rows may disagree."""
    headers = ("completion_time", "unit", "completion_at")
    if not set(headers) <= set(layout.headers):
        return
    times, units, ends = (layout.grid.columns[layout.headers.index(name)] for name in headers)
    order = order or evident_order(ends.tolist())
    for time, unit, end in islice(zip(times, units, ends, strict=True), _ROWS_SAMPLED_FOR_START):
        with suppress(CellError, KeyError, ValueError, OverflowError):
            seconds = float(cell_text(time).replace(",", ".")) * SECONDS[cell_text(unit)]
            whole = int(in_whole_seconds(np.array(seconds)))
            if cell_text(end).count(":") < 2:  # A spreadsheet has cut off the seconds.
                whole -= whole % 60
            yield parse_timestamp(end, order) - timedelta(seconds=whole)


def plan_setting(
    layout: TableLayout, settings: Mapping[str, Any]
) -> tuple[PlanSettings, Calendar | None]:
    """The options and the shop that a saved plan records, and that shop's calendar."""
    idle, whole_days = (_switch(settings, name) for name in _SWITCHES)
    k, max_k, margin = (
        None if value in (None, "") else as_number(value, "non-negative", f"the plan's {name!r}")
        for name, value in ((name, settings.get(name)) for name in ("fixed_k", "max_k", "margin"))
    )
    units = layout.cells("unit").tolist() if "unit" in layout.roles else []
    unit = unit_named(str(settings.get("unit") or next(filter(None, units), "")))
    shop, calendar = _shop(settings)
    remembered = _remembered(settings)
    return PlanSettings(shop, unit, idle, k, max_k, None, margin, whole_days, remembered), calendar


def note_moved(old: Timeline | None, new: Timeline | None, remarks: Remarks) -> None:
    """Note that a saved plan's releases and promises keep their dates on a new timeline."""
    if old and new and (old.calendar != new.calendar or new.converted_from(np.zeros(1), old).any()):
        change = f"began at {old.start}" if old.calendar == new.calendar else "had other hours"
        remarks.note(
            f"The plan {change}. Its releases, its promises and the times from which its "
            "machines are free keep their dates."
        )


def note_other_dates(
    layout: TableLayout, header: str, times: Floats, timeline: Timeline, remarks: Remarks
) -> None:
    """Note dates such as `due_at` that differ from the plan's times: editing them does nothing."""
    shown = _SHOWN_IN.get(header)
    if shown is None:
        return
    gaps = np.abs(shown_times(layout, shown, timeline) - times) * timeline.unit_seconds
    if rows := np.flatnonzero(gaps > SLACK_SECONDS).tolist():
        remarks.note(
            f"Column {quoted(shown)} differs from {quoted(header)} in "
            f"{listing(map(layout.grid.place, rows), len(rows))}. Only {quoted(header)} is read, "
            "and it takes dates too."
        )


def shown_times(layout: TableLayout, header: str, timeline: Timeline) -> Floats:
    """The dates in a column such as `due_at`, and NaN for what cannot be read as one."""
    if header not in layout.headers:
        return np.full(len(layout.grid), np.nan)
    cells = layout.grid.columns[layout.headers.index(header)].tolist()
    order = evident_order(cells)
    return timeline.times([_moment(cell, order, timeline) for cell in cells])


def _moment(cell: Cell, order: DateOrder | None, timeline: Timeline) -> datetime | None:
    try:
        return timeline.with_matching_zone(parse_timestamp(cell, order))
    except CellError:
        return None


def _switch(settings: Mapping[str, Any], name: str) -> bool:
    if (is_on := truth_of(cell_of(settings.get(name)))) is None:
        raise InputError(f"the plan's {name!r} must be true or false, not {settings[name]!r:.40}")
    return is_on


def _remembered(settings: Mapping[str, Any]) -> MissingOrders:
    record = settings.get("remembered")
    try:
        is_text = record and not isinstance(record, dict)
        return from_record(json.loads(nested_text(settings, "remembered")) if is_text else record)
    except (InputError, ValueError, RecursionError) as error:
        raise InputError(
            f"the plan's 'remembered' cannot be read ({error}); correct it, or delete it to "
            "forget the promises of missing orders"
        ) from None


def _shop(settings: Mapping[str, Any]) -> tuple[dict[str, Any] | None, Calendar | None]:
    if (shop := settings.get("shop")) is None:
        return None, None
    from duedate.reading.shop.description import checked_shop
    from duedate.reading.shop.file import decoded

    try:
        if shop == "":
            raise InputError("it is empty")
        shop = shop if isinstance(shop, dict) else decoded(nested_text(settings, "shop"))
        return shop, checked_shop(shop)["calendar"]
    except InputError as error:
        raise InputError(
            f"the plan's 'shop' cannot be read ({error}); correct it, or delete it and give --shop"
        ) from None


def _setting_columns(layout: TableLayout) -> dict[str, Cell]:
    """Read the settings that a CSV plan repeats in each row. An added row may leave them empty."""
    settings: dict[str, Cell] = {}
    faults = Faults()
    for header, cells in zip(layout.headers, layout.grid.columns, strict=True):
        if not is_setting(header, layout.plan_version):
            continue
        column = FileColumn(header, cells, layout.grid, faults)
        first = int(column.empty.argmin())
        place = (layout.grid if nested_setting(header) else column).place(first)
        cause = f"has a second value; make it that of {place} in all rows"
        column.refuse_where(~column.empty & (cells != cells[first]), cause)
        settings[header] = text = cell_text(cells[first])
        if text and header not in (*_SWITCHES, START) and not nested_setting(header):
            try:
                settings[header] = float(text.replace(",", "."))
            except ValueError:
                column.refuse([first], "is not a number")
    faults.raise_any()
    return settings
