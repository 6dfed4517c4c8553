"""What a shop adds to the summary: each machine's load, and the promises that will be missed."""

from rich.console import Console

from duedate.model.plan import Plan
from duedate.output.advice import missed_promises
from duedate.output.loads import machine_lanes
from duedate.output.shop_tables import load_columns, missed_columns
from duedate.output.terminal.text import add_row, fitted, print_table, ruled_table, say

_MOST_MACHINES = 24
_MOST_MISSED = 10
_NAME_WIDTH = 16


def print_loads(plan: Plan, console: Console) -> None:
    problem, lanes = plan.result._problem, machine_lanes(plan.result)
    if not lanes or (problem.machines is None and problem.is_gapless):
        return
    shown = lanes[:_MOST_MACHINES]
    columns = load_columns(shown, plan, _NAME_WIDTH)
    columns = fitted(columns, console, "Free from", ">Free from", ">Working")
    table = ruled_table(console, *columns)
    for cells in zip(*columns.values(), strict=True):
        add_row(table, console, *cells)
    print_table(table, len(lanes) - len(shown), "machine", console, "-o FILE.html")


def print_missed_promises(plan: Plan, console: Console) -> None:
    if not (missed := missed_promises(plan.result)):
        return
    shown = missed[:_MOST_MISSED]
    columns = missed_columns(shown, plan, _NAME_WIDTH)
    table = ruled_table(console, *columns)
    for cells in zip(*columns.values(), strict=True):
        add_row(table, console, *cells, style="red")
    say("Promises that will be missed:", console, "bold")
    print_table(table, len(missed) - len(shown), "job", console)
