"""The commands for a cluster: `worker`, `status`, `resume`, `cancel` and `delete`."""

import json
from enum import StrEnum
from functools import partial
from typing import Annotated

import typer

import duedate
from duedate.cli import flags
from duedate.cli.console import results, warn
from duedate.cli.result_output import ResultOutput
from duedate.cli.watching import watch
from duedate.output.terminal.runs import print_run, print_runs
from duedate.output.terminal.text import say
from duedate_worker.errors import InputError

EXAMPLES = {
    name: f"[bold]Example[/]\n\nduedate {name} {arguments}"
    for name, arguments in {
        "worker": "--broker redis://HOST --concurrency 4",
        "status": "week-12 --broker redis://HOST -o plan.xlsx",
        "resume": "week-12 --broker redis://HOST",
        "cancel": "week-12 --broker redis://HOST",
        "delete": "week-12 --broker redis://HOST",
    }.items()
}


class Pool(StrEnum):
    PREFORK = "prefork"
    THREADS = "threads"
    SOLO = "solo"


_CONCURRENCY = typer.Option(metavar="N", help="Processes for long searches. Default: its cores.")
_POOL = typer.Option(metavar="NAME", help="Celery's pool: prefork (the default), threads or solo.")
_ONE_RUN = typer.Argument(metavar="[RUN]", help="The run to show. Without one, list them all.")
_CANDIDATES = typer.Argument(metavar="[CANDIDATES]", help="For a rank run: its candidates again.")


def worker(
    *,
    concurrency: Annotated[int | None, _CONCURRENCY] = None,
    pool: Annotated[Pool, _POOL] = Pool.PREFORK,
    broker: flags.Broker = None,
    redis: flags.Redis = None,
) -> None:
    """Work for a cluster until stopped.

    SIGTERM lets running units finish.
    """
    from duedate_worker.service.standalone import run_worker
    from duedate_worker.settings import Settings

    settings = Settings.load(broker_url=broker, redis_url=redis, concurrency=concurrency)
    raise typer.Exit(run_worker(settings, pool.value, extend=duedate.register))


def status(
    run: Annotated[str | None, _ONE_RUN] = None,
    *,
    as_json: flags.Json = False,
    outputs: flags.Outputs = None,
    broker: flags.Broker = None,
    redis: flags.Redis = None,
) -> None:
    """List the runs, or show one, with its result if it has stopped."""
    output = ResultOutput(as_json, outputs)
    with duedate.Cluster(broker, redis=redis) as cluster:
        statuses = [cluster.status(run)] if run else cluster.runs()
    result = statuses[0].result or statuses[0].replay if run else None
    if result:
        for warning in result.warnings:
            warn(warning)
        output.save(result)
    elif outputs:
        raise InputError("there is no result to save: -o needs a run that has stopped")

    if as_json and run:
        whole = result._plan if isinstance(result, duedate.Solution) else result
        print(json.dumps(statuses[0].summary() | ({} if whole is None else whole.to_dict())))
    elif as_json:
        print(json.dumps({"runs": [each.summary() for each in statuses]}))
    elif not run:
        print_runs(statuses, results)
    else:
        print_run(statuses[0], results)
        if result:
            results.print()
            output.show(result)


def resume(
    run: flags.Run,
    candidates: Annotated[str | None, _CANDIDATES] = None,
    *,
    as_json: flags.Json = False,
    outputs: flags.Outputs = None,
    broker: flags.Broker = None,
    redis: flags.Redis = None,
    workers: flags.Workers = None,
) -> None:
    """Go on with a run that was interrupted or lost its producer.

    No finished work is redone.
    """
    output = ResultOutput(as_json, outputs)
    with duedate.Cluster(broker, redis=redis, workers=workers) as cluster:
        watch(partial(cluster.resume, run, candidates or None), output, resumable=True)


def cancel(run: flags.Run, *, broker: flags.Broker = None, redis: flags.Redis = None) -> None:
    """End a run for good and free its workers.

    Its best schedule so far is kept.
    """
    with duedate.Cluster(broker, redis=redis) as cluster:
        status = cluster.cancel(run)
    if status.job_count:
        verb = "is" if status.state == "cancelled" else "has already"
        say(f"Run {run} {verb} {status.state}.", results)
    else:
        say(f"Run {run} has not begun. It is cancelled if a waiting task asks for it.", results)


def delete(run: flags.Run, *, broker: flags.Broker = None, redis: flags.Redis = None) -> None:
    """Remove a run and its result from Redis.

    A run that is under way is ended.
    """
    with duedate.Cluster(broker, redis=redis) as cluster:
        cluster.delete(run)
    say(f"Run {run} is deleted.", results)
