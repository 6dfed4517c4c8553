"""A plan at a glance: what to quote, how good that is, and the jobs."""

from collections.abc import Iterator

from rich.console import Console

from duedate.model.outcome import Outcome
from duedate.model.plan import Plan, PlanRow
from duedate.model.planned import Planned
from duedate.model.quoted import Quoted
from duedate.output import advice, verdict
from duedate.output.shop_tables import (
    Columns,
    lengths,
    machine_column,
    pinned_column,
    punctualities,
    setup_column,
    time_column,
)
from duedate.output.terminal.answers import print_answers
from duedate.output.terminal.planned import print_planned
from duedate.output.terminal.sequences import print_sequences
from duedate.output.terminal.shop import print_changes, print_loads, print_missed_promises
from duedate.output.terminal.text import (
    add_row,
    fit_to_width,
    print_figures,
    print_table,
    ruled_table,
    say,
)
from duedate.output.times import work_length
from duedate.output.wording import aligned, amount, clipped, counted

_MOST_JOBS = 40
"""A longer table is cut down to its first and last jobs."""
_FIRST_JOBS, _LAST_JOBS = 15, 5
_MOST_CANDIDATES = 50
_MACHINE_WIDTH, _ROUTE_WIDTH = 14, 40
_PROMISED = "*"


def print_plan(plan: Plan, console: Console) -> None:
    """Print the jobs, the machines' loads, the rule to quote by, and the cost and status."""
    result = plan.result
    if isinstance(result, Quoted):
        print_answers(plan, result._reasons, console)
        return
    if isinstance(result, Planned):
        print_planned(plan, result, console)
        return
    _print_jobs(plan, console)
    if result._problem.routings and result._schedule:
        print_sequences(plan, console)
    print_loads(plan, console)
    print_changes(plan, console)
    print_missed_promises(plan, console)
    if isinstance(result, Outcome) and result.top:
        _print_candidates(result, console)
    say(f"{advice.advice(plan)}.", console, "bold")
    for sentence in advice.advice_detail(plan):
        say(sentence, console)
    console.print()
    print_figures(_figures(plan), console, label_width=8)
    _print_remarks(plan, console)


def _print_jobs(plan: Plan, console: Console) -> None:
    shortened = len(plan) > _MOST_JOBS
    parts = [slice(_FIRST_JOBS), slice(-_LAST_JOBS, None)] if shortened else [slice(None)]
    rows = [row for part in parts for row in plan.rows(part)]
    columns = _job_columns(rows, plan, id_width=max(20, console.width - 64))
    columns = fit_to_width(
        columns,
        console,
        "Route",
        "Start",
        ">Set-up",
        ">Start",
        ">Time",
        names=["Job", "Machine"],
        last_resort=[">#", "Finish", ">Finish"],
    )
    table = ruled_table(console, *columns)
    if _PROMISED in columns:
        table.caption, table.caption_justify = f"{_PROMISED} promised", "left"
    for row, cells in zip(rows, zip(*columns.values(), strict=True), strict=True):
        add_row(table, console, *cells, style="yellow" if row.lateness > 0 else "")
        if shortened and row.position == _FIRST_JOBS:
            add_row(table, console, "…")
    print_table(table, len(plan) - len(rows), "job", console)


def _job_columns(rows: list[PlanRow], plan: Plan, id_width: int) -> Columns:
    result, jobs = plan.result, [int(plan.result.order[row.position - 1]) for row in rows]
    columns = {
        ">#": [f"{row.position:,}" for row in rows],
        "Job": [clipped(row.id, id_width) for row in rows],
        **machine_column(
            jobs, result, _ROUTE_WIDTH if result._problem.routings else _MACHINE_WIDTH
        ),
        **setup_column(jobs, plan),
        ">Time": lengths(result._durations[jobs].tolist(), plan, work_length),
    }
    if not (plan.jobs.start and result._problem.runs_back_to_back):
        columns |= time_column("Start", [row.start_time for row in rows], plan, begins=True)
    columns |= time_column("Finish", [row.completion_time for row in rows], plan)
    columns |= time_column("Due", [row.due_date for row in rows], plan)
    if advice.has_quotes(result) and advice.promise_count(result):
        columns[_PROMISED] = [
            "" if result._problem.objective.quoted[job] else _PROMISED for job in jobs
        ]
    columns |= _lateness_columns([row.lateness for row in rows], plan)
    return columns | pinned_column(jobs, result)


def _lateness_columns(lateness: list[float], plan: Plan) -> Columns:
    """Make one column in words if times have a unit, and else an early and a late column."""
    if plan.jobs.unit:
        return {">Result": punctualities(lateness, plan)}
    cells = list(zip(lateness, aligned(list(map(abs, lateness))), strict=True))
    return {
        ">Early": [cell if value < 0 else "" for value, cell in cells],
        ">Late": [cell if value >= 0 else "" for value, cell in cells],
    }


def _print_candidates(result: Outcome, console: Console) -> None:
    shown = result.top[:_MOST_CANDIDATES]
    table = ruled_table(console, ">Rank", "Candidate", ">k*", ">Cost")
    costs = verdict.candidate_costs(shown)
    for rank, (candidate, cost) in enumerate(zip(shown, costs, strict=True), 1):
        name = verdict.candidate_name(candidate)
        add_row(table, console, str(rank), name, amount(candidate.k), cost)
    if not advice.has_quotes(result):
        del table.columns[2]
    print_table(table, len(result.top) - len(shown), "candidate", console)


def _figures(plan: Plan) -> Iterator[tuple[str, str]]:
    result = plan.result
    if advice.has_quotes(result):
        yield (
            advice.multiplier_symbol(result),
            f"{advice.exact_k(result)} ({advice.parameters(plan)})",
        )
    yield "Cost", verdict.cost(result) + (f" weighted {plan.jobs.unit}" if plan.jobs.unit else "")
    yield "Jobs", verdict.punctuality_counts(result)
    if advice.promise_count(result):
        yield "Missed", advice.missed_promises_summary(plan)
    if isinstance(result, Outcome):
        yield from _search_figures(result, plan)
    if result.warnings:
        yield "Check", f"{counted(len(result.warnings), 'warning')}, above"


def _search_figures(result: Outcome, plan: Plan) -> Iterator[tuple[str, str]]:
    for label, baseline in zip(("Gain", ""), verdict.baselines(result, plan), strict=True):
        yield label, _gain(*baseline)
    yield "Status", f"{result.status}: {verdict.proof(result)}"
    if result.status != "optimal":
        yield "", verdict.stop_reason(result)
    yield "Search", verdict.effort(result)


def _gain(baseline: str, gain: float | None, cost: float) -> str:
    saving = verdict.saving(gain)
    return f"{saving} {'as' if saving == 'the same' else 'than'} {baseline} ({amount(cost)})"


def _print_remarks(plan: Plan, console: Console) -> None:
    notes = plan.result.notes if isinstance(plan.result, Outcome) else ()
    pointer = verdict.pointer_to_plan(plan.result)
    if notes or pointer:
        console.print()
    for note in notes:
        say(f"Note: {note}", console)
    if pointer:
        say(f"Tip: {pointer}", console)
