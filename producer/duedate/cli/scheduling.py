"""The commands that take a job file: `solve`, `search` and `rank`."""

import json
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from duedate.api.solving import solution_of
from duedate.cli import flags
from duedate.cli.console import notices, results
from duedate.cli.delivery import Delivery
from duedate.cli.file_options import with_read_options
from duedate.model.jobs import JobTable
from duedate.model.plan import Plan
from duedate.model.read_options import ReadOptions
from duedate.output.terminal.text import say
from duedate.reading.jobs.reader import read_jobs
from duedate_worker.maths.problem import Problem

if TYPE_CHECKING:
    from duedate.cluster.session import Session
    from duedate.model.options import Options
    from duedate.run.request import Source

SOLVE_EXAMPLES = """\
[bold]Examples[/]

duedate solve jobs.csv --exponent 2 --alpha 0.2 --explain

duedate solve export.xlsx --column processing_time=Hours -o plan.xlsx
"""
SEARCH_EXAMPLES = """\
[bold]Examples[/]

duedate search jobs.csv --late-weight 3 -o plan.xlsx -o report.html

duedate search jobs.csv --method exact --gap 0.01 --broker redis://HOST --json
"""
RANK_EXAMPLES = """\
[bold]Examples[/]

duedate rank jobs.csv candidates.jsonl --top 5

my-scheduler | duedate rank jobs.csv - --json
"""


class Method(StrEnum):
    AUTO = "auto"
    EXACT = "exact"
    HEURISTIC = "heuristic"
    ENUMERATE = "enumerate"
    PUBLISH = "publish"


_EXPLAIN = flags.output_flag("--explain", "", "Show the breakpoints and linear pieces of f(k).")
_METHOD = flags.search_flag(
    "--method",
    "NAME",
    "auto (the default): a good order, then its proof. exact: run until the proof. heuristic: "
    "no proof. enumerate, publish: try all n! orders, made by the workers or by this process.",
)
_GAP = flags.search_flag("--gap", "G", "Stop once proven within this share: 0.01 is 1%.")
_SEED = flags.search_flag("--seed", "N", "Seeds the heuristic. Default: 0.")
_MEMORY = flags.search_flag("--memory-limit", "MB", "For each worker process. Default: 1000.")
_TOP = flags.search_flag("--top", "N", "List the N best candidates. Default: 1.")
_CANDIDATES = typer.Argument(
    metavar="CANDIDATES",
    help='JSON Lines, each with "completion_times" or "sequence" and perhaps "name"; - for stdin.',
)


@with_read_options
def solve(
    file: flags.File,
    *,
    exponent: flags.Exponent = None,
    alpha: flags.Alpha = None,
    explain: Annotated[bool, _EXPLAIN] = False,
    as_json: flags.Json = False,
    outputs: flags.Outputs = None,
    reading: ReadOptions,
) -> None:
    """Find the multiplier k and the due dates for one schedule.

    Without a column of completion times, the jobs run back to back in the file's order.
    """
    delivery = Delivery(as_json, outputs)
    table, problem = _read(file, reading, exponent, alpha)
    plan = Plan(solution_of(problem, table.completion_times), table)
    if not explain:
        delivery.deliver(plan)
        return
    from duedate.output.terminal.explain import explanation, print_explanation

    if as_json:
        delivery.save(plan)
        print(json.dumps(plan.to_dict() | {"explanation": explanation(plan.result)}))
    else:
        delivery.deliver(plan)
        results.print()
        print_explanation(plan.result, results)


@with_read_options
def search(
    file: flags.File,
    *,
    exponent: flags.Exponent = None,
    alpha: flags.Alpha = None,
    method: Annotated[Method, _METHOD] = Method.AUTO,
    time_limit: flags.TimeLimit = None,
    gap: Annotated[float | None, _GAP] = None,
    seed: Annotated[int, _SEED] = 0,
    batch_size: flags.BatchSize = None,
    memory_limit: Annotated[int | None, _MEMORY] = None,
    as_json: flags.Json = False,
    outputs: flags.Outputs = None,
    broker: flags.Broker = None,
    redis: flags.Redis = None,
    workers: flags.Workers = None,
    run_id: flags.RunId = None,
    reading: ReadOptions,
) -> None:
    """Find the best order for the jobs on one machine, and its due dates.

    Without a broker, it starts its own workers. Ctrl-C prints the best order so far.
    """
    from duedate.cluster.session import Session
    from duedate.model.options import Options

    delivery = Delivery(as_json, outputs)
    options = Options.for_search(
        method.value, time_limit, gap=gap, seed=seed, batch_size=batch_size
    )
    table, problem = _read(file, reading, exponent, alpha)
    if table.completion_times is not None:
        say(
            "The search makes its own schedule, so the file's completion times are not used.",
            notices,
        )
    with Session(broker, redis, workers=workers) as session:
        _run(session, table, reading, problem, options, delivery, run_id, memory_limit=memory_limit)


@with_read_options
def rank(
    file: flags.File,
    candidates: Annotated[str, _CANDIDATES],
    *,
    exponent: flags.Exponent = None,
    alpha: flags.Alpha = None,
    top: Annotated[int, _TOP] = 1,
    time_limit: flags.TimeLimit = None,
    batch_size: flags.BatchSize = None,
    as_json: flags.Json = False,
    outputs: flags.Outputs = None,
    broker: flags.Broker = None,
    redis: flags.Redis = None,
    workers: flags.Workers = None,
    run_id: flags.RunId = None,
    reading: ReadOptions,
) -> None:
    """Find the best of your own schedules. They are streamed, so there may be any number."""
    from duedate.cluster.session import Session
    from duedate.model.options import Options
    from duedate.reading.read_ahead import candidates_from

    delivery = Delivery(as_json, outputs)
    options = Options.for_rank(time_limit, top=top, batch_size=batch_size)
    table, problem = _read(file, reading, exponent, alpha)
    source = candidates_from(candidates, table, reading)
    with Session(broker, redis, workers=workers) as session:
        _run(session, table, reading, problem, options, delivery, run_id, source=source)


def _read(
    file: str, reading: ReadOptions, exponent: float | None, alpha: float | None
) -> tuple[JobTable, Problem]:
    """A flag wins over what a saved plan records, and that over the default."""
    table = read_jobs(file, reading)
    for notice in table.notices:
        say(notice, notices, "dim")
    return table, Problem.checked(
        table.processing_times,
        next(value for value in (exponent, table.exponent, 1.0) if value is not None),
        next(value for value in (alpha, table.alpha, 0.0) if value is not None),
        table.early_weights,
        table.late_weights,
        table.ids,
    )


def _run(
    session: "Session",
    table: JobTable,
    reading: ReadOptions,
    problem: Problem,
    options: "Options",
    delivery: Delivery,
    run_id: str | None,
    *,
    source: "Source | None" = None,
    memory_limit: int | None = None,
) -> None:
    from duedate.cli.watching import watch
    from duedate.run.request import Request
    from duedate.run.stored_jobs import to_stored

    stored = to_stored(table, reading) if session.keeps_runs else None
    request = Request.checked(problem, options, session.memory_bytes(memory_limit), stored)
    watch(
        lambda on_progress: session.run(request, source, run_id, on_progress),
        table,
        delivery,
        resumable=session.keeps_runs,
    )
