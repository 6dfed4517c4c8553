"""The result of `check` on a terminal."""

import json
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import groupby
from typing import Any

from rich.cells import cell_len
from rich.console import Console

from duedate.model.calendar import WEEKDAYS
from duedate.model.checked import Check
from duedate.model.jobs import Jobs
from duedate.model.names import SEPARATOR
from duedate.output.days_off import days_off_text
from duedate.output.export_text import escaped
from duedate.output.terminal.text import fit_to_width, say, table_of
from duedate.output.times import start_date, work_length
from duedate.output.wording import counted, number

_TITLES = {
    "id": "Job",
    "processing_time": ">Work",
    "release_time": "Release",
    "promised_date": "Promised",
    "machine": "Machine",
    "family": "Family",
    "late_weight": ">Late weight",
    "assigned_machine": "Assigned",
    "running": "Running",
    "operation": "Operation",
    "wait": ">Wait after",
}
_NAMES = ("Job", "Operation", "Machine", "Family", "Assigned")
_PERIODS = 12


def print_reading(check: Check, console: Console) -> None:
    """Print what each column was taken for, the first jobs, and the days off."""
    jobs, ignored = check.jobs, {name.casefold() for name in check.jobs._origin.options.ignored}
    options = jobs._origin.options
    filters = {each.column.casefold(): "--running" for each in options.running}
    filters |= {each.column.casefold(): "--where" for each in options.where}
    uses = filters | dict.fromkeys(ignored - filters.keys(), "(ignored)")
    columns = {
        "Column": [each.header or each.name for each in check.columns],
        "Holds": [each.holds for each in check.columns],
        "Taken for": [
            ", ".join(each.roles) or uses.get(each.header.casefold(), "-") for each in check.columns
        ],
    }
    _print_table(columns, console, ["Column"])
    shown = f"The first {len(check.rows)} of " * (len(jobs) > len(check.rows))
    say(f"{shown}{counted(len(jobs), 'job')}", console, "bold")
    _print_rows(check.rows, jobs, console)
    if jobs._routings:
        say("Their operations, in the order in which they run", console, "bold")
        _print_rows(list(_operation_rows(check.rows)), jobs, console)
    if timeline := jobs._timeline:
        advice = ", for lack of --start. A plan needs it" * check.start_is_assumed
        say(f"Times count from {start_date(timeline)}{advice}.", console)
    if check.span:
        say("A date outside working hours is shown as the working time that it counts as.", console)
        first, last = map(_day, check.span)
        say(f"Days off from {first} to {last}: {days_off_text(check.days_off, 30)}.", console)
    else:
        say("There are no days off, since no shop gives working hours.", console)
    for line in _downtime_lines(check):
        say(line, console)
    console.print()


def print_export(check: Check, console: Console, shop_is_json: bool) -> None:
    """Print the verdict and then the description, which is never wrapped or restyled."""
    count = len(check.warnings)
    say(f"{counted(count, 'warning')}." if count else "No warnings.", console, "bold")
    if not check.export:
        return
    options, text = check.jobs._origin.options, check.export_toml
    if shop_is_json:
        place, text = 'in the shop file, under the key "export"', json.dumps(check.export, indent=2)
        text += "\n"
    elif options.export:
        place = "in place of the shop file's [export]"
    elif options.has_shop:
        place = "at the end of the shop file"
    else:
        place = "in a file, and give it as --shop"
    say(f"If this is right, put the following {place}.", console)
    if console.options.ascii_only:
        text = "".join(char if char.isascii() else escaped(char) for char in text)
    console.file.write(f"\n{text}")
    console.file.flush()


def _operation_rows(jobs: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """A job is named once, and an alternative begins with "or"."""
    for job in jobs:
        before = None
        for entry in job["operations"]:
            row = {"id": "" if before else job["id"], **entry}
            yield row | {"operation": "  or"} if entry["operation"] == before else row
            before = entry["operation"]


def _print_rows(rows: list[dict[str, Any]], jobs: Jobs, console: Console) -> None:
    roles = [role for role in rows[0] if role in _TITLES]
    cells = {_TITLES[role]: [_cell(jobs, role, row[role]) for row in rows] for role in roles}
    for part in _side_by_side(cells, console.width):
        _print_table(part, console, _NAMES)


def _downtime_lines(check: Check) -> Iterator[str]:
    def shown(at: datetime | float, ends: bool) -> str:
        text = _moment(at, ends) if isinstance(at, datetime) else work_length(check.jobs, at)
        return " ".join(text.split())

    for name, (down, hours) in check.downtime.items():
        if hours:
            runs = [(list(days), shifts) for shifts, days in groupby(WEEKDAYS, hours.get) if shifts]
            week = (
                f"{'-'.join(dict.fromkeys([days[0], days[-1]]))} {' and '.join(shifts)}"
                for days, shifts in runs
            )
            yield f"Machine {name} works only {', '.join(week)}."
        if down:
            first = [f"from {shown(a, False)} to {shown(b, True)}" for a, b in down[:_PERIODS]]
            more = f", and {len(down) - _PERIODS:,} times more" * (len(down) > _PERIODS)
            yield f"Machine {name} is down {', '.join(first)}{more}."


def _print_table(columns: dict[str, list[str]], console: Console, names: Sequence[str]) -> None:
    console.print(table_of(fit_to_width(columns, console, names=names), console))
    console.print()


def _side_by_side(columns: dict[str, list[str]], width: int) -> list[dict[str, list[str]]]:
    """Divide the columns into tables that fit. Each begins with the first column."""
    (key, ids), *others = columns.items()
    parts = [{key: ids}]
    for title, cells in others:
        wider = parts[-1] | {title: cells}
        needed = sum(max(map(cell_len, [t.lstrip(">"), *c])) + 2 for t, c in wider.items()) - 2
        if needed > width and len(parts[-1]) > 1:
            parts.append({key: ids})
        parts[-1][title] = cells
    return parts


def _cell(jobs: Jobs, role: str, value: Any) -> str:
    if isinstance(value, datetime):
        return _moment(value, ends=role == "promised_date")
    if isinstance(value, bool):
        return "yes" * value
    if role == "wait" and not value:
        return ""
    if isinstance(value, float):
        return number(value) if role == "late_weight" else work_length(jobs, value)
    return SEPARATOR.join(value) if isinstance(value, list) else value or ""


def _moment(moment: datetime, ends: bool) -> str:
    """What `ends` at midnight belongs to the day before, as in a plan."""
    if ends and moment.time() == time() and moment.date() > date.min:
        return f"{_day(moment - timedelta(days=1), 2)} 24:00"
    return f"{_day(moment, 2)} {moment:%H:%M}"


def _day(day: date, digits: int = 1) -> str:
    return f"{day:%a} {day.day:{digits}} {day:%b} {day.year}"
