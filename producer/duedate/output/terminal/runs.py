"""What `duedate status` prints."""

from collections.abc import Sequence

from rich.console import Console

from duedate.model.run_facts import RunFacts
from duedate.output.spans import duration
from duedate.output.terminal.text import add_row, ruled_table, say
from duedate.output.verdict import cost_and_bound
from duedate.output.wording import amount, counted


def print_runs(runs: Sequence[RunFacts], console: Console) -> None:
    if not runs:
        say("There are no runs.", console)
        return
    table = ruled_table(console, "run", "state", "method", ">jobs", ">best cost", ">time")
    table.columns[0].no_wrap = True  # The id is there to be copied.
    for run in runs:
        cost = "" if run.cost is None else amount(run.cost)
        cells = (
            run.run_id,
            run.state,
            run.method,
            f"{run.job_count:,}",
            cost,
            duration(run.seconds),
        )
        add_row(table, console, *cells)
    console.print(table)


def print_run(run: RunFacts, console: Console) -> None:
    say(
        f"Run {run.run_id}: {run.state}. {run.method} on {counted(run.job_count, 'job')}, "
        f"started {run.created:%a} {run.created.day} {run.created:%b %Y %H:%M} UTC.",
        console,
    )
    if run.result is None:
        cost, bound = cost_and_bound(run.cost or 0.0, run.lower_bound)
        facts = [f"{counted(run.schedules_evaluated, 'schedule')} in {duration(run.seconds)}"]
        facts += [] if run.cost is None else [f"best cost {cost}"]
        facts += [] if run.lower_bound is None else [f"bound {bound}"]
        say(f"So far: {', '.join(facts)}.", console)
    if run.error:
        say(f"Cause: {run.error}", console, "red")
    if run.state in ("abandoned", "interrupted"):
        say(f"To go on: duedate resume {run.run_id}", console)
