"""Each machine's work in the order in which it runs it, or of a long plan only the beginning."""

import numpy as np
from rich.console import Console

from duedate.model.plan import Plan
from duedate.output.loads import machine_workloads, unit_of_work
from duedate.output.operations import ShownOperations
from duedate.output.shop_tables import (
    Columns,
    due_column,
    lengths_if_any,
    state_column,
    time_column,
)
from duedate.output.terminal.text import add_row, fit_to_width, print_table, ruled_table, say
from duedate.output.times import work_length
from duedate.output.wording import clipped

_MOST_ROWS, _NEXT_ROWS = 40, 20
"""Of more than `_MOST_ROWS`, about `_NEXT_ROWS` are shown: the first few on each machine."""
_NAME_WIDTH = 40


def print_sequences(plan: Plan, console: Console) -> None:
    operations = ShownOperations(plan)
    shown = _shown(operations, plan)
    columns = fit_to_width(
        _columns(shown, operations, plan),
        console,
        *(">Set-up", "Due", ">Due"),
        names=["Job", "Machine", "Step", "Goes to"],
        last_resort=["Finish", "Goes to"],
    )
    table = ruled_table(console, *columns)
    lateness = plan.result.lateness[operations.jobs[shown]].tolist()
    late_style = "red" if plan.result._problem.puts_promises_first else "yellow"
    for late, cells in zip(lateness, zip(*columns.values(), strict=True), strict=True):
        add_row(table, console, *cells, style=late_style if late > 0 else "")
    say("What runs when" if len(shown) == len(operations) else "What runs first", console, "bold")
    print_table(table, len(operations) - len(shown), unit_of_work(plan.result._problem), console)


def _shown(operations: ShownOperations, plan: Plan) -> list[int]:
    """With routings, many machines get work only later, so those that start first are shown."""
    sequences = [each.operations for each in machine_workloads(plan.result) if len(each.operations)]
    if len(operations) <= _MOST_ROWS:
        return list(np.concatenate(sequences).tolist())
    if operations.are_routed:
        soonest = np.argsort([operations.starts[each[0]] for each in sequences], kind="stable")
        sequences = [sequences[index] for index in sorted(soonest[:_NEXT_ROWS])]
    count = max(1, _NEXT_ROWS // len(sequences))
    return list(np.concatenate([each[:count] for each in sequences[:_MOST_ROWS]]).tolist())


def _columns(shown: list[int], operations: ShownOperations, plan: Plan) -> Columns:
    result, names = plan.result, plan.result._problem.shop.names
    columns: Columns = {}
    if len(names) > 1:
        machines = operations.machines[shown].tolist()
        columns["Machine"] = [clipped(names[machine], _NAME_WIDTH) for machine in machines]
    columns["Job"] = [clipped(operations.job_id(each), _NAME_WIDTH) for each in shown]
    if operations.are_named:
        columns["Step"] = [clipped(operations.name(each), _NAME_WIDTH) for each in shown]
    if (setups := result._operation_changeovers).any():
        columns[">Set-up"] = lengths_if_any(setups[shown], plan, work_length)
    columns |= time_column("Start", operations.starts[shown].tolist(), plan, begins=True)
    columns |= time_column("Finish", operations.ends[shown].tolist(), plan)
    if operations.are_routed:
        columns["Goes to"] = list(map(operations.next_machine, shown))
    else:
        columns |= due_column("Due", shown, plan)
    return columns | state_column(shown, result)
