"""A result of `plan` at a glance: the dates first, then the machines, then what is known."""

from collections.abc import Iterator

from rich.console import Console

from duedate.model.plan import Plan
from duedate.model.planned import Planned
from duedate.output import advice, changes, plan_verdict
from duedate.output.date_lists import DateList, date_columns, date_lists, headline
from duedate.output.loads import machine_workloads
from duedate.output.shop_tables import (
    due_column,
    machine_column,
    pinned_column,
    setup_column,
    time_column,
)
from duedate.output.terminal.shop import print_loads
from duedate.output.terminal.text import (
    add_row,
    fit_to_width,
    print_figures,
    print_table,
    ruled_table,
    say,
    table_of,
)
from duedate.output.wording import clipped, counted

_MOST_LISTED = {"quote": 30, "missed": 15, "tight": 10}
_STYLES = {"missed": "red", "tight": "yellow"}
_MOST_JOBS, _NEXT_JOBS = 40, 20
"""Of more than `_MOST_JOBS`, about `_NEXT_JOBS` are shown: the first few on each machine."""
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
    _print_sequences(plan, console)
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
        columns, console, ">Margin", "Machine", names=["Job"], last_resort=["Finish", ">Finish"]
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


def _print_sequences(plan: Plan, console: Console) -> None:
    """Print each machine's jobs in the order in which it runs them."""
    result = plan.result
    sequences = [each.jobs.tolist() for each in machine_workloads(result) if len(each.jobs)]
    if len(plan) > _MOST_JOBS:
        each = max(1, _NEXT_JOBS // len(sequences))
        sequences = [sequence[:each] for sequence in sequences[:_MOST_JOBS]]
    jobs = [job for sequence in sequences for job in sequence]
    columns = {
        **machine_column(jobs, result, _NAME_WIDTH),
        "Job": [clipped(plan.jobs.ids[job], _NAME_WIDTH) for job in jobs],
        **setup_column(jobs, plan),
        **time_column("Start", result.start_times[jobs].tolist(), plan, begins=True),
        **time_column("Finish", result.completion_times[jobs].tolist(), plan),
        **due_column("Due", jobs, plan),
        **pinned_column(jobs, result),
    }
    columns = fit_to_width(
        columns, console, ">Set-up", "Due", ">Due", names=["Job", "Machine"], last_resort=["Finish"]
    )
    table = ruled_table(console, *columns)
    for job, cells in zip(jobs, zip(*columns.values(), strict=True), strict=True):
        add_row(table, console, *cells, style="red" if result.lateness[job] > 0 else "")
    say("What runs when" if len(jobs) == len(plan) else "What runs first", console, "bold")
    print_table(table, len(plan) - len(jobs), "job", console)


def _figures(plan: Plan, result: Planned) -> Iterator[tuple[str, str]]:
    yield from plan_verdict.facts(plan, result)
    if result.warnings:
        yield "Check", f"{counted(len(result.warnings), 'warning')}, above"
