"""The command `plan`."""

from typing import Annotated

import duedate
from duedate.cli import flags, shared_groups
from duedate.cli.file_options import Reading
from duedate.cli.flag_groups import FlagGroup, Keywords, with_flag_groups
from duedate.cli.starting import with_a_head_start
from duedate.cli.watching import Launch
from duedate.model.options import PLAN_TIME_LIMIT

EXAMPLES = """\
[bold]Examples[/]

duedate plan orders.xlsx --shop shop.toml --start 2027-01-04 -o monday.xlsx

duedate plan now.xlsx --shop shop.toml --start 2027-01-05 --promises monday.xlsx

duedate plan orders.csv --running "status=In progress" --margin 2 --json
"""

_FREEZE = flags.shop_flag(
    "--freeze",
    "DURATION",
    "What the earlier plan starts within this time, such as '4 h', keeps its machine and order.",
)
_TIME_LIMIT = flags.search_flag(
    "--time-limit",
    "S",
    "Stop after S seconds. With inf, stop when no proof is left to try, which in a large shop is "
    f"soon. Default: {PLAN_TIME_LIMIT:g}.",
)


def _quotes(
    margin: flags.Margin = None,
    exponent: flags.MarginExponent = None,
    whole_days: flags.WholeDays = None,
) -> Keywords:
    return dict(locals())


def _shop(
    shop: flags.Shop = None,
    machines: flags.Machines = None,
    promises: flags.Promises = None,
    freeze: Annotated[str | None, _FREEZE] = None,
) -> Keywords:
    return dict(locals()) | shared_groups.shop_file(shop)


def _search(
    time_limit: Annotated[float | None, _TIME_LIMIT] = None,
    seed: flags.Seed = 0,
    memory_limit_mb: flags.MemoryLimit = None,
) -> Keywords:
    return dict(locals())


@with_a_head_start
@with_flag_groups
def plan(
    file: flags.File,
    *,
    quotes: Annotated[Keywords, FlagGroup(_quotes)],
    shop: Annotated[Keywords, FlagGroup(_shop)],
    options: Annotated[Keywords, FlagGroup(_search)],
    as_json: flags.Json = False,
    outputs: flags.Outputs = None,
    where_to_run: shared_groups.WhereToRun,
    run_id: flags.RunId = None,
    detach: flags.Detach = False,
    reading: Reading,
) -> None:
    """Plan the open orders, and quote dates that the shop can keep.

    It keeps promises first, and then finishes everything as soon as it can. An order without a
    promise is quoted its planned finish and a margin.

    Without a broker, it starts its own workers. Ctrl-C prints the best plan so far.
    """
    launch = Launch(as_json, outputs, where_to_run, detach)
    jobs = shared_groups.read(file, reading | {"for_plan": True}, shop)
    asked: Keywords = quotes | shop | options | {"run_id": run_id}
    launch.run(duedate.plan, duedate.Cluster.submit_plan, jobs, asked)
