"""What a file records beside its jobs: the exponent, alpha, unit, weights, start and shop."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from duedate.model.calendar import Calendar
from duedate.model.origin import PlanSettings
from duedate.model.plan_format import RULE_DEFAULTS
from duedate.model.read_options import ReadOptions
from duedate.model.units import unit_named
from duedate.reading.faults import FEW, Remarks, option, quoted, quoted_list
from duedate.reading.headers import meaning, rule_named
from duedate.reading.jobs.saved_plan import (
    PlanDates,
    has_lost_its_rule,
    plan_dates,
    plan_setting,
    plan_settings,
)
from duedate.reading.jobs.shown_dates import ShownDates
from duedate.reading.table.layout import TableLayout
from duedate_worker.arrays import as_number
from duedate_worker.errors import InputError

LOST_RULE = (
    "The plan's 'due_date' was quoted with an exponent or an alpha that it no longer states, as "
    "when its sheet is saved alone. They are 1 and 0 unless --exponent and --alpha say otherwise."
)


class RecordedSettings(NamedTuple):
    """The values that a file gives once, for all its jobs."""

    exponent: float | None
    alpha: float | None
    unit: str | None
    weights: dict[str, float]
    """What a JSON file gives once for all its jobs, by role."""
    start: datetime | None
    setting: PlanSettings
    calendar: Calendar | None
    shown: ShownDates

    def corrected(self, layout: TableLayout) -> TableLayout:
        """The table, with those times of a saved plan changed that must follow its dates."""
        columns = [self.shown.corrected.get(*each) for each in enumerate(layout.grid.columns)]
        return replace(layout, grid=replace(layout.grid, columns=columns))


def read_recorded(layout: TableLayout, options: ReadOptions, remarks: Remarks) -> RecordedSettings:
    settings = dict(layout.grid.settings)
    if layout.is_plan:
        settings = plan_settings(layout)
    elif unused := [*layout.grid.unread, *(key for key in settings if not _is_setting(key))]:
        _report_unused(unused, layout, options, remarks)
    exponent, alpha = (_rule(settings, name, remarks) for name in RULE_DEFAULTS)
    setting, calendar = PlanSettings(), None
    if has_lost_its_rule(layout, settings):
        remarks.warn(LOST_RULE)
    if layout.plan_version > 1:
        setting, calendar = plan_setting(layout, settings)
    dates = PlanDates()
    if layout.is_plan:
        dates = plan_dates(layout, settings, calendar, options, remarks)
    unit, weights = _unit(settings, remarks), _weights(settings)
    return RecordedSettings(
        exponent, alpha, unit, weights, dates.start, setting, dates.calendar, dates.shown
    )


def _is_setting(key: str) -> bool:
    role = meaning(key).role or ""
    return bool(rule_named(key)) or role.endswith(("weight", "unit")) or key == "version"


def _report_unused(
    keys: list[str], layout: TableLayout, options: ReadOptions, remarks: Remarks
) -> None:
    """Warn of a JSON file's unused keys, or only note them if `--sheet` chose the jobs."""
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
