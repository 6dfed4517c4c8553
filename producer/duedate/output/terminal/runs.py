"""What `duedate status` prints."""

from collections.abc import Sequence

from rich.console import Console

from duedate.model.run_facts import RunFacts
from duedate.output import plan_verdict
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
        cells = (
            run.run_id,
            run.state,
            _method(run),
            f"{run.job_count:,}",
            _best(run),
            duration(run.seconds),
        )
        add_row(table, console, *cells)
    console.print(table)


def print_run(run: RunFacts, console: Console) -> None:
    say(
        f"Run {run.run_id}: {run.state}. {_method(run)} on {counted(run.job_count, 'job')}, "
        f"started {run.created:%a} {run.created.day} {run.created:%b %Y %H:%M} UTC.",
        console,
    )
    if run.result is None and run.replay is None:
        noun = "plan" if run.method == "replay" else "schedule"
        effort = f"{counted(run.schedules_evaluated, noun)} in {duration(run.seconds)}"
        say(f"So far: {', '.join([effort, *_standing(run)])}.", console)
    if run.error:
        say(f"Cause: {run.error}", console, "red")
    if run.state in ("abandoned", "interrupted"):
        say(f"To go on: duedate resume {run.run_id}", console)


def _method(run: RunFacts) -> str:
    return run.method if run.weighted_flow_time is None else "plan"


def _best(run: RunFacts) -> str:
    """Write the best cost. For `plan` that is the tardiness, or the flow time once that is 0."""
    if run.replay:
        return f"margin {amount(run.replay.margin)}"
    if run.weighted_flow_time is None:
        return "" if run.cost is None else amount(run.cost)
    if run.cost:
        return f"tardiness {amount(run.cost)}"
    return f"flow time {amount(run.weighted_flow_time)}"


def _standing(run: RunFacts) -> list[str]:
    if run.weighted_flow_time is not None:
        return plan_verdict.standing(run.cost or 0.0, run.lower_bound, run.weighted_flow_time)
    cost, bound = cost_and_bound(run.cost or 0.0, run.lower_bound)
    facts = [] if run.cost is None else [f"best cost {cost}"]
    return facts if run.lower_bound is None else [*facts, f"bound {bound}"]
