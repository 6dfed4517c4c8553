"""A result of `plan` at a glance: the dates first, then the machines, then what is known."""

from collections.abc import Iterator

from rich.console import Console

from duedate.model.plan import Plan
from duedate.model.planned import Planned
from duedate.output import advice, changes, plan_verdict
from duedate.output.date_lists import DateList, date_columns, date_lists, headline
from duedate.output.terminal.sequences import print_sequences
from duedate.output.terminal.shop import print_loads
from duedate.output.terminal.text import (
    fit_to_width,
    print_figures,
    print_table,
    say,
    table_of,
)
from duedate.output.wording import counted

_MOST_LISTED = {"quote": 30, "missed": 15, "tight": 10}
_STYLES = {"missed": "red", "tight": "yellow"}
_MOST_NAMED = 8
_NAME_WIDTH = 40


def print_planned(plan: Plan, result: Planned, console: Console) -> None:
    lists = date_lists(plan, result)
    say(" ".join(headline(lists)), console, "bold")
    for sentence in (advice.time_frame(plan), *advice.special_days(plan)):
        say(sentence, console)
    console.print()
    for each in lists:
        if each.kind in _MOST_LISTED:
            _print_list(each, plan, console)
    _print_changes(plan, console)
    print_sequences(plan, console)
    print_loads(plan, console)
    print_figures(_figures(plan, result), console, label_width=11)
    if result.notes:
        console.print()
    for note in result.notes:
        say(f"Note: {note}", console)


def _print_list(listed: DateList, plan: Plan, console: Console) -> None:
    shown = listed.jobs[: _MOST_LISTED[listed.kind]]
    columns = date_columns(listed.kind, shown, plan, _NAME_WIDTH)
    columns = fit_to_width(
        columns,
        console,
        *("Route", ">Margin", "Machine"),
        names=["Job"],
        last_resort=["Finish", ">Finish", "Waits longest at"],
    )
    say(listed.title, console, "bold")
    say(listed.remark, console)
    table = table_of(columns, console, _STYLES.get(listed.kind, ""))
    print_table(table, len(listed.jobs) - len(shown), "job", console)


def _print_changes(plan: Plan, console: Console) -> None:
    if summary := changes.since_last_plan(plan):
        say(summary, console, "bold")
        for sentence in changes.details(plan, _MOST_NAMED):
            say(sentence, console)
        console.print()


def _figures(plan: Plan, result: Planned) -> Iterator[tuple[str, str]]:
    yield from plan_verdict.facts(plan, result)
    if result.warnings:
        yield "Check", f"{counted(len(result.warnings), 'warning')}, above"
