"""The command `replay`."""

from pathlib import Path
from typing import Annotated

import typer

import duedate
from duedate.cli import flags, shared_groups
from duedate.cli.file_options import ReplayReading
from duedate.cli.flag_groups import FlagGroup, Keywords, with_flag_groups
from duedate.cli.starting import with_a_head_start
from duedate.cli.watching import Launch
from duedate.model.replayed import Replayed

EXAMPLES = """\
[bold]Examples[/]

duedate replay history.xlsx --shop shop.toml -o replay.html

duedate replay history.csv --shop shop.toml --every "8 h" --on-time 0.98

duedate replay orders.csv --machines 4 --spread 0.3 --margin 1.5 --json
"""

_FILE = typer.Argument(
    metavar="FILE", help="The history: each order's arrival, work and actual time; - for stdin."
)
_EVERY = flags.replay_flag(
    "--every", "DURATION", "The working time between two plans, such as '8 h'. Default: a day."
)
_ON_TIME = flags.replay_flag(
    "--on-time", "SHARE", "Find the least margin that keeps this share of promises. Default: 0.95."
)
_MARGIN = flags.replay_flag("--margin", "K", "Try only this margin, in place of --on-time.")
_SPREAD = flags.replay_flag(
    "--spread", "S", "Draw the actual times that the file lacks: 0.3 is about 30% off the estimate."
)
_SEED = flags.replay_flag("--seed", "N", "Seeds the plans and the drawn times. Default: 0.")
_TIME_LIMIT = flags.replay_flag(
    "--time-limit", "S", "Stop after S seconds, with the margins tried by then. Default: none."
)


def _replay(
    every: Annotated[str | None, _EVERY] = None,
    on_time: Annotated[float | None, _ON_TIME] = None,
    margin: Annotated[float | None, _MARGIN] = None,
    spread: Annotated[float | None, _SPREAD] = None,
    seed: Annotated[int, _SEED] = 0,
    time_limit: Annotated[float | None, _TIME_LIMIT] = None,
    exponent: flags.MarginExponent = None,
) -> Keywords:
    return dict(locals())


def _shop(shop: flags.Shop = None, machines: flags.Machines = None) -> Keywords:
    return dict(locals()) | shared_groups.shop_file(shop)


@with_a_head_start
@with_flag_groups
def replay(
    file: Annotated[str, _FILE],
    *,
    options: Annotated[Keywords, FlagGroup(_replay)],
    shop: Annotated[Keywords, FlagGroup(_shop)],
    as_json: flags.Json = False,
    outputs: Annotated[list[Path] | None, flags.REPORTS] = None,
    where_to_run: shared_groups.WhereToRun,
    run_id: flags.RunId = None,
    detach: flags.Detach = False,
    reading: ReplayReading,
) -> None:
    """Show on your past orders which margin keeps the promises.

    It runs them through plan, morning after morning, while the work takes its actual times. Forward
    loading, as an ERP does it, and the paper's rule alone are replayed beside it.

    Dates need no --start. The same seed gives the same result on any number of workers.
    """
    launch = Launch(as_json, outputs, where_to_run, detach, Replayed)
    asked: Keywords = options | shop | reading | {"run_id": run_id}
    launch.run(duedate.replay, duedate.Cluster.submit_replay, file, asked)
