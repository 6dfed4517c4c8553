"""What a saved plan records in columns or on its summary: the rule, the start and the shop."""

import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, time
from typing import Any, NamedTuple

import numpy as np

from duedate.model.calendar import Calendar
from duedate.model.cells import Cell, cell_of, cell_text, truth_of
from duedate.model.origin import PlanSettings
from duedate.model.plan_format import (
    RULE_DEFAULTS,
    START,
    SWITCHES,
    VERSIONS,
    is_setting,
    nested_setting,
    nested_text,
)
from duedate.model.read_options import DateOrder, ReadOptions
from duedate.model.remembered import MissingOrders, from_record
from duedate.model.timeline import Timeline
from duedate.model.units import unit_named
from duedate.reading.faults import CellError, Faults, Remarks, listing, quoted
from duedate.reading.jobs.shown_dates import (
    ShownDates,
    compare_dates,
    implied_start,
    order_of_dates,
    shows_only_days,
    start_of_sheet,
)
from duedate.reading.table.layout import TableLayout
from duedate.reading.table.plan_numbers import plain_number, plain_numbers
from duedate.reading.values.column import FileColumn
from duedate.reading.values.timestamps import parse_timestamp
from duedate_worker.arrays import Floats, as_number
from duedate_worker.errors import InputError

_ROWS_SAMPLED = 1000
_ROUNDING = 0.005
"""How far a time may be off, if a spreadsheet has cut it to two decimals."""


def plan_settings(layout: TableLayout) -> dict[str, Any]:
    settings = _setting_columns(layout) | dict(layout.grid.settings)
    if plain_number(cell_of(settings.get("format_version", 1))) not in VERSIONS:
        raise InputError(
            f"the plan is not in format version 1 to {VERSIONS[-1]}, which this release reads; "
            "upgrade duedate"
        )
    return settings


class PlanDates(NamedTuple):
    """How a saved plan's times become dates."""

    start: datetime | None = None
    calendar: Calendar | None = None
    shown: ShownDates = ShownDates({}, {})


def is_bare(layout: TableLayout) -> bool:
    """Is it a shop's plan without its settings, as when its sheet is saved alone?"""
    names = (*layout.headers, *layout.grid.settings)
    return layout.plan_version > 1 and "format_version" not in names


def has_lost_its_rule(layout: TableLayout, settings: Mapping[str, Any]) -> bool:
    """Does a plan of version 1 state no exponent or alpha, though its due dates need one?"""
    if layout.plan_version != 1 or settings.keys() & {*RULE_DEFAULTS, "format_version"}:
        return False
    cells = dict(zip(layout.headers, layout.grid.columns, strict=True))
    start, work, due_date, lateness = (
        plain_numbers(cells[name][:_ROWS_SAMPLED].tolist())
        for name in ("start_time", "processing_time", "due_date", "lateness")
    )
    is_unedited = np.abs(start + work - due_date - lateness) <= 4 * _ROUNDING
    least, most = ((due_date + gap) / (work - gap) for gap in (-_ROUNDING, _ROUNDING))
    usable = is_unedited & (work > _ROUNDING)
    return bool(usable.any() and least[usable].max() > most[usable].min() * (1 + 1e-6))


def plan_dates(
    layout: TableLayout,
    settings: Mapping[str, Any],
    calendar: Calendar | None,
    options: ReadOptions,
    remarks: Remarks,
) -> PlanDates:
    """A plan that has lost its `calendar` is taken to have had today's, unless its dates differ."""
    order, unit = order_of_dates(layout, options.date_order), _unit(layout, settings)
    doubt = ""
    if is_bare(layout):
        calendar, doubt = options.calendar, "has lost its working hours"
        start = start_of_sheet(layout, order, unit, calendar)
        if not options.has_shop:
            remarks.warn(
                "The plan has lost its shop and its other settings, as when its sheet is saved "
                "alone. Give the whole workbook, or --shop."
            )
    else:
        start = _stated_start(settings, order) or implied_start(layout, order)
        if calendar and calendar.holidays and not calendar.recorded_holidays:
            doubt = "names only the region of its holidays"
    timeline = Timeline.of(start, unit, calendar and calendar.completed(start, None))
    if timeline is None:
        return PlanDates(start, calendar)
    if (is_bare(layout) or timeline.start.time() == time()) and shows_only_days(layout, order):
        remarks.warn(
            f"The plan's dates have no times of day, so it was taken to begin at {start}. If it "
            "began at another time, its promises have moved: give the plan as it was saved."
        )
    shown = compare_dates(layout, timeline, order, doubt, remarks)
    return PlanDates(start, calendar, shown)


def _stated_start(settings: Mapping[str, Any], order: DateOrder | None) -> datetime | None:
    """A CSV plan of version 1, or of version 2 without a calendar, does not state it."""
    if stated := settings.get(START):
        try:
            return parse_timestamp(stated, order)
        except CellError as error:
            cause = str(error).partition(";")[0]
            raise InputError(
                f"the plan's {START!r} {cause}; write it as in 2027-01-04 06:00"
            ) from None
    with suppress(CellError):
        if recorded := settings.get("start"):
            return parse_timestamp(recorded, order)
    return None


def _unit(layout: TableLayout, settings: Mapping[str, Any]) -> str | None:
    units = layout.cells("unit").tolist() if "unit" in layout.roles else []
    return unit_named(str(settings.get("unit") or next(filter(None, units), "")))


def plan_setting(
    layout: TableLayout, settings: Mapping[str, Any]
) -> tuple[PlanSettings, Calendar | None]:
    """The options and the shop that a saved plan records, and that shop's calendar."""
    idle, whole_days = (_switch(settings, name) for name in SWITCHES)
    k, max_k, margin = (
        None if value in (None, "") else as_number(value, "non-negative", f"the plan's {name!r}")
        for name, value in ((name, settings.get(name)) for name in ("fixed_k", "max_k", "margin"))
    )
    unit = _unit(layout, settings)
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


def note_other_dates(layout: TableLayout, header: str, times: Floats, remarks: Remarks) -> None:
    """Note promises that differ from the `due_date` beside them, which a job file does not use."""
    if header != "promised_date":
        return
    promised, due = layout.cells(header), layout.grid.columns[layout.headers.index("due_date")]
    if rows := np.flatnonzero(~np.isnan(times) & (promised != due)).tolist():
        remarks.note(
            f"Column 'due_date' differs from {quoted(header)} in "
            f"{listing(map(layout.grid.place, rows), len(rows))}. Only {quoted(header)} is read, "
            "and it takes dates too."
        )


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
        if text and header not in (*SWITCHES, START) and not nested_setting(header):
            try:
                settings[header] = float(text.replace(",", "."))
            except ValueError:
                column.refuse([first], "is not a number")
    faults.raise_any()
    return settings
