"""The command `quote`."""

from typing import Annotated

import typer

import duedate
from duedate.cli import flags
from duedate.cli.console import notices
from duedate.cli.file_options import OrdersReading
from duedate.cli.flag_groups import FlagGroup, Keywords, with_flag_groups
from duedate.cli.result_output import ResultOutput
from duedate.model.promises import is_made_up
from duedate.output.terminal.text import say
from duedate.output.times import start_date

EXAMPLES = """\
[bold]Examples[/]

duedate quote plan.xlsx --work "90 min" --machine Lathe --family brass

duedate quote plan.xlsx --work 6 --wanted 2027-01-08 --start now

duedate quote plan.xlsx enquiries.csv -o plan.xlsx
"""

_PLAN = typer.Argument(metavar="PLAN", help="A plan that was saved with -o: CSV, xlsx or JSON.")
_FILE = typer.Argument(
    metavar="[FILE]", help="Several new orders, as for plan. A promised date there is a wanted one."
)
_WORK = flags.order_flag("--work", "TIME", "Its work: a number in the plan's unit, or '90 min'.")
_MACHINE = flags.order_flag(
    "--machine", "NAME", "The machines or groups that may run it, as in 'Saw;Mill'. Default: all."
)
_FAMILY = flags.order_flag("--family", "NAME", "Its family, which decides the set-ups.")
_ID = flags.order_flag("--id", "ID", "Its id in the saved plan. Default: NEW, NEW-2 and so on.")
_WEIGHT = flags.order_flag(
    "--late-weight", "X", "What its time counts for, beside the plan's jobs. Default: 1."
)
_WANTED = flags.order_flag(
    "--wanted", "DATE", "The date that the customer asks for, or a time from now such as '3 d'."
)
_START = flags.order_flag(
    "--start",
    "WHEN",
    "The time now, as in '2027-01-04 14:00', or now. What the plan has begun by then stays. "
    "Default: the plan's start.",
)
_MARGIN = flags.quote_flag(
    "--margin", "K", "Quote the finish + K × t^m, for work t. Default: the plan's, or else 1."
)
_EXPONENT = flags.quote_flag("--exponent", "M", "The m of the margin. Default: the plan's.")


def _order(
    work: Annotated[str | None, _WORK] = None,
    machine: Annotated[list[str] | None, _MACHINE] = None,
    family: Annotated[str | None, _FAMILY] = None,
    id: Annotated[str | None, _ID] = None,
    late_weight: Annotated[float | None, _WEIGHT] = None,
    wanted: Annotated[str | None, _WANTED] = None,
    start: Annotated[str | None, _START] = None,
) -> Keywords:
    return dict(locals()) | {"machine": machine or None}


def _quotes(
    margin: Annotated[float | None, _MARGIN] = None,
    exponent: Annotated[float | None, _EXPONENT] = None,
    whole_days: flags.WholeDays = None,
) -> Keywords:
    return dict(locals())


@with_flag_groups
def quote(
    plan: Annotated[str, _PLAN],
    file: Annotated[str | None, _FILE] = None,
    *,
    order: Annotated[Keywords, FlagGroup(_order)],
    quotes: Annotated[Keywords, FlagGroup(_quotes)],
    as_json: flags.Json = False,
    outputs: flags.Outputs = None,
    reading: OrdersReading,
) -> None:
    """Say when a new order can be ready, and why.

    It goes into a saved plan where it adds least, and makes no promise late, or later. Every due
    date in that plan is a promise now. -o saves the plan with the order in it.
    """
    output = ResultOutput(as_json, outputs)
    options = {name: value for name, value in reading.items() if value is not None}
    result = duedate.quote(plan, file, **order, **quotes, **options)
    output.save_and_show(result)
    if as_json:
        return
    if order["start"] is None and (timeline := result._plan.jobs._timeline):
        counts = f"This counts from the plan's start, {start_date(timeline)}."
        say(f"{counts} If it is later now, give --start now.", notices, "dim")
    if all(path.suffix.lower() == ".html" for path in outputs or ()):
        say("The plan was not saved. To book this, add -o PLAN.", notices, "dim")
    elif any(is_made_up(answer.id) for answer in result.answers):
        remedy = "give --id" if file is None else "give the file a column 'id'"
        say(f"The next plan finds a promise by its id, so {remedy} as in your export.", notices)
