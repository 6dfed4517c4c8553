"""The commands that take a job file: `solve`, `search` and `rank`."""

import json
from enum import StrEnum
from functools import partial
from typing import Annotated

import typer

import duedate
from duedate.cli import flags, shared_groups
from duedate.cli.console import results
from duedate.cli.file_options import Reading
from duedate.cli.flag_groups import FlagGroup, Keywords, with_flag_groups
from duedate.cli.result_output import ResultOutput
from duedate.cli.starting import with_a_head_start
from duedate.cli.watching import Launch, watch

SOLVE_EXAMPLES = """\
[bold]Examples[/]

duedate solve jobs.csv --exponent 2 --alpha 0.2 --explain

duedate solve export.xlsx --column processing_time=Hours -o plan.xlsx
"""
SEARCH_EXAMPLES = """\
[bold]Examples[/]

duedate search jobs.csv --late-weight 3 -o plan.xlsx -o report.html

duedate search orders.xlsx --shop shop.toml --start 2027-01-04 --alpha 0.5

duedate search now.csv --shop shop.toml --start 2027-01-06 --promises plan.csv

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
    "auto: a good order, then its proof. The default.\n"
    "exact: run until the proof.\n"
    "heuristic: a good order, with no proof.\n"
    "enumerate: try all n! orders, made by the workers.\n"
    "publish: the same, made by this process.",
)
_GAP = flags.search_flag("--gap", "G", "Stop once proven within this share: 0.01 is 1%.")
_TOP = flags.search_flag("--top", "N", "List the N best candidates. Default: 1.")
_CANDIDATES = typer.Argument(
    metavar="CANDIDATES",
    help='JSON Lines, each with "completion_times" or "sequence" and perhaps "name"; - for stdin.',
)


# Each function from here to `_ranking` is a flag group: its parameters become flags of the commands
# that name it in a `FlagGroup`, and its result is their argument. See `flag_groups.py`.


def _rule(
    exponent: flags.Exponent = None,
    alpha: flags.Alpha = None,
    k: flags.K = None,
    max_k: flags.MaxK = None,
) -> Keywords:
    return dict(locals())


def _shop(
    shop: flags.Shop = None,
    machines: flags.Machines = None,
    idle: flags.Idle = None,
    promises: flags.Promises = None,
) -> Keywords:
    return dict(locals()) | shared_groups.shop_file(shop)


def _search(
    method: Annotated[Method, _METHOD] = Method.AUTO,
    time_limit: flags.TimeLimit = None,
    gap: Annotated[float | None, _GAP] = None,
    seed: flags.Seed = 0,
    batch_size: flags.BatchSize = None,
    memory_limit_mb: flags.MemoryLimit = None,
) -> Keywords:
    return dict(locals()) | {"method": method.value}


def _ranking(
    top: Annotated[int, _TOP] = 1,
    time_limit: flags.TimeLimit = None,
    batch_size: flags.BatchSize = None,
) -> Keywords:
    return dict(locals())


@with_flag_groups
def solve(
    file: flags.File,
    *,
    rule: Annotated[Keywords, FlagGroup(_rule)],
    shop: Annotated[Keywords, FlagGroup(_shop)],
    explain: Annotated[bool, _EXPLAIN] = False,
    as_json: flags.Json = False,
    outputs: flags.Outputs = None,
    reading: Reading,
) -> None:
    """Find the multiplier k and the due dates for one schedule.

    Without a column of completion times, the jobs run back to back in the file's order.

    In a shop, each goes to its assigned machine, or else to the one that ends it first.
    """
    output = ResultOutput(as_json, outputs)
    result = duedate.solve(shared_groups.read(file, reading, shop), **rule, **shop)
    if explain and as_json:
        output.save(result)
        print(json.dumps(result.to_dict() | {"explanation": result.explain()}))
        return
    output.save_and_show(result)
    if explain:
        from duedate.output.terminal.explain import print_explanation

        results.print()
        print_explanation(result, results)


@with_a_head_start
@with_flag_groups
def search(
    file: flags.File,
    *,
    rule: Annotated[Keywords, FlagGroup(_rule)],
    shop: Annotated[Keywords, FlagGroup(_shop)],
    options: Annotated[Keywords, FlagGroup(_search)],
    as_json: flags.Json = False,
    outputs: flags.Outputs = None,
    where_to_run: shared_groups.WhereToRun,
    run_id: flags.RunId = None,
    detach: flags.Detach = False,
    reading: Reading,
) -> None:
    """Find the order with the least cost of earliness and lateness, and its k.

    This is the paper's problem. For dates that the plan itself keeps, use plan.

    Without a broker, it starts its own workers. Ctrl-C prints the best order so far.
    """
    launch = Launch(as_json, outputs, where_to_run, detach)
    jobs = shared_groups.read(file, reading, shop)
    asked: Keywords = rule | shop | options | {"run_id": run_id}
    launch.run(duedate.search, duedate.Cluster.submit, jobs, asked)


@with_a_head_start
@with_flag_groups
def rank(
    file: flags.File,
    candidates: Annotated[str, _CANDIDATES],
    *,
    rule: Annotated[Keywords, FlagGroup(_rule)],
    shop: Annotated[Keywords, FlagGroup(shared_groups.shop_file)],
    options: Annotated[Keywords, FlagGroup(_ranking)],
    as_json: flags.Json = False,
    outputs: flags.Outputs = None,
    where_to_run: shared_groups.WhereToRun,
    run_id: flags.RunId = None,
    reading: Reading,
) -> None:
    """Find the best of your own schedules.

    They are streamed, so there may be any number.
    """
    output = ResultOutput(as_json, outputs)
    jobs = shared_groups.read(file, reading, shop)
    asked: Keywords = rule | shop | options | {"run_id": run_id}
    run = partial(duedate.rank, jobs, candidates, **asked, **where_to_run)
    watch(run, output, resumable=duedate.Cluster(**where_to_run).keeps_runs)
