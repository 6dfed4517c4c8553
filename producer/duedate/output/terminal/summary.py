"""A plan at a glance: what to quote, how good that is, and the jobs."""

from collections.abc import Iterator

import numpy as np
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from duedate.model.plan import Plan, PlanRow
from duedate.model.results import Outcome, Schedule
from duedate.output import wording
from duedate.output.terminal.text import add_row, literal, ruled_table, say
from duedate.output.wording import clipped, column_format, counted, number, timestamp

_MOST_JOBS = 40
"""A longer table is cut down to its first and last jobs."""
_FIRST_JOBS, _LAST_JOBS = 15, 5
_MOST_CANDIDATES = 50


def print_plan(plan: Plan, console: Console) -> None:
    result = plan.result
    _print_jobs(plan, console)
    if isinstance(result, Outcome) and result.top:
        _print_candidates(result, console)
    say(f"{wording.advice(plan)}.", console, "bold")
    say(wording.advice_detail(plan), console)
    console.print()
    _print_figures(result, console)
    _print_remarks(plan, console)


def _print_jobs(plan: Plan, console: Console) -> None:
    shortened = len(plan) > _MOST_JOBS
    parts = [slice(_FIRST_JOBS), slice(-_LAST_JOBS, None)] if shortened else [slice(None)]
    rows = [row for part in parts for row in plan.rows(part)]
    columns = _job_columns(rows, plan, id_width=max(20, console.width - 64))
    for dispensable in (">Start", ">Time"):
        if _width(columns) > console.width:
            columns.pop(dispensable, None)
    table = ruled_table(console, *columns)
    for row, cells in zip(rows, zip(*columns.values(), strict=True), strict=True):
        add_row(table, console, *cells, style="yellow" if row.lateness > 0 else "")
        if shortened and row.position == _FIRST_JOBS:
            add_row(table, console, "…")
    _print_table(table, len(plan) - len(rows), "job", console)


def _job_columns(rows: list[PlanRow], plan: Plan, id_width: int) -> dict[str, list[str]]:
    columns = {
        ">#": [f"{row.position:,}" for row in rows],
        "Job": [clipped(row.id, id_width) for row in rows],
        ">Time": _aligned([row.processing_time for row in rows]),
    }
    jobs = plan.jobs
    if jobs.start:
        columns["Finish"] = [timestamp(plan.moment(r.completion_time), jobs.unit) for r in rows]
        columns["Due"] = [timestamp(plan.moment(row.due_date), jobs.unit) for row in rows]
    else:
        columns[">Start"] = _aligned([row.start_time for row in rows])
        columns[">Finish"] = _aligned([row.completion_time for row in rows])
        columns[">Due"] = _aligned([row.due_date for row in rows])
    write = column_format(np.array([row.lateness for row in rows]))
    columns[">Early"] = [write(-row.lateness) if row.lateness < 0 else "" for row in rows]
    columns[">Late"] = [write(row.lateness) if row.lateness >= 0 else "" for row in rows]
    return columns


def _width(columns: dict[str, list[str]]) -> int:
    widths = [max(map(cell_len, [header.lstrip(">"), *cells])) for header, cells in columns.items()]
    return sum(widths) + 2 * (len(widths) - 1)


def _aligned(values: list[float]) -> list[str]:
    return list(map(column_format(np.array(values)), values))


def _print_candidates(result: Outcome, console: Console) -> None:
    shown = result.top[:_MOST_CANDIDATES]
    table = ruled_table(console, ">Rank", "Candidate", ">k*", ">Cost")
    for rank, candidate in enumerate(shown, 1):
        name = wording.candidate_name(candidate)
        add_row(table, console, str(rank), name, number(candidate.k), number(candidate.cost))
    _print_table(table, len(result.top) - len(shown), "candidate", console)


def _print_table(table: Table, left_out: int, noun: str, console: Console) -> None:
    console.print(table)
    if left_out:
        say(f"{counted(left_out, noun)} not shown; -o FILE or --json gives all.", console, "dim")
    console.print()


def _print_figures(result: Schedule, console: Console) -> None:
    for label, text in _figures(result):
        line = Text.assemble((f"{label:<8}", "bold"), literal(text, console))
        console.print(line, soft_wrap=True)


def _figures(result: Schedule) -> Iterator[tuple[str, str]]:
    yield "k*", f"{number(result.k)} ({wording.parameters(result)})"
    yield "Cost", number(result.cost)
    yield "Jobs", wording.tally(result)
    if isinstance(result, Outcome):
        yield from _search_figures(result)
    if result.warnings:
        yield "Check", f"{counted(len(result.warnings), 'warning')} on the file, above"


def _search_figures(result: Outcome) -> Iterator[tuple[str, str]]:
    yield "Gain", _gain(result.gain_over_input_order, "the file's order", result.input_order_cost)
    yield "", _gain(result.gain_over_shortest_first, "shortest-first", result.shortest_first_cost)
    yield "Status", f"{result.status}: {wording.proof(result)}"
    if result.status != "optimal":
        yield "", wording.stop(result)
    yield "Search", wording.effort(result)


def _gain(gain: float | None, baseline: str, cost: float) -> str:
    saving = wording.saving(gain)
    return f"{saving} {'as' if saving == 'the same' else 'than'} {baseline} ({number(cost)})"


def _print_remarks(plan: Plan, console: Console) -> None:
    notes = plan.result.notes if isinstance(plan.result, Outcome) else ()
    warning = wording.short_due_dates(plan)
    if notes or warning:
        console.print()
    for note in notes:
        say(f"Note: {note}", console)
    if warning:
        say(f"Warning: {warning}", console, "yellow")
