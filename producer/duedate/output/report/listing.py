"""The table of jobs, column by column, with the extra columns of the user's file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from duedate.model.cells import Cell, cell_text
from duedate.model.jobs import by_operation
from duedate.model.plan import Plan, PlanRow
from duedate.output.advice import has_quotes, promise_count
from duedate.output.operations import columns_of_operations, names_of_only_operations
from duedate.output.shop_tables import (
    Columns,
    due_column,
    lengths,
    machine_column,
    pinned_column,
    punctualities,
    setup_column,
    time_column,
)
from duedate.output.times import work_length
from duedate.output.wording import clipped, number

MOST_OTHER_COLUMNS = 10

_CELL_WIDTH, _ROUTE_WIDTH = 120, 32
_SHORT = 16
"""A column no wider than this is kept from wrapping."""
_NO_BREAK = "\N{NO-BREAK SPACE}"
_SPACE_IN_A_DAY = re.compile(r" (?!\d\d:)")
_NUMBER = re.compile(r"[-+]?[\d.,]*")


class TableColumn(NamedTuple):
    """A column of an HTML table. Its `kind` is the CSS class of its cells."""

    header: str
    kind: Literal["number", "short", "date", "text", "result"]
    cells: list[str]
    jobs: Sequence[int] = ()
    """In a column of ids, the jobs to whose routes the cells may link."""


def job_columns(rows: Sequence[PlanRow], plan: Plan) -> list[TableColumn]:
    """Make the columns for `rows`, which are the first rows of the plan."""
    result, jobs = plan.result, plan.result.order[: len(rows)].tolist()
    left_out = columns_of_operations(plan)
    families = None if result._problem.routings else by_operation(plan.jobs).families
    labels = {"Family": families, "Operation": names_of_only_operations(plan)}
    machines = machine_column(
        jobs, result, _ROUTE_WIDTH if result._problem.routings else _CELL_WIDTH
    )
    names = [name for name in rows[0].others if name not in left_out]
    others = {name: [row.others[name] for row in rows] for name in names}
    times = {
        ">Processing time": lengths([row.processing_time for row in rows], plan, work_length),
        **setup_column(jobs, plan),
        **_releases(jobs, plan),
        **time_column("Start", [row.start_time for row in rows], plan, begins=True),
        **time_column("Finish", [row.completion_time for row in rows], plan),
        **due_column("Due", jobs, plan),
    }
    if has_quotes(result) and promise_count(result):
        times["Date is"] = [
            "quoted" if result._problem.objective.quoted[job] else "promised" for job in jobs
        ]
    return [
        TableColumn("#", "number", [f"{row.position:,}" for row in rows]),
        _text_column("Job", [row.id for row in rows]),
        *(_text_column(*column) for column in machines.items()),
        *(_text_column(name, [of[job] for job in jobs]) for name, of in labels.items() if of),
        *as_columns(pinned_column(jobs, result)),
        *other_columns(others, MOST_OTHER_COLUMNS),
        *_weights(plan, len(rows)),
        *map(_wrappable, as_columns(times)),
        TableColumn("Result", "result", punctualities([row.lateness for row in rows], plan)),
    ]


def as_columns(columns: Columns, jobs: Sequence[int] = ()) -> list[TableColumn]:
    """Convert the columns that the terminal and the report share. The first names the `jobs`."""
    return [
        TableColumn(
            header.removeprefix(">"),
            "number" if header.startswith(">") else "short",
            cells,
            () if place else jobs,
        )
        for place, (header, cells) in enumerate(columns.items())
    ]


def _wrappable(column: TableColumn) -> TableColumn:
    """Let a date wrap only before its time of day, for a table that is too wide."""
    if column.kind != "short":
        return column
    cells = [_SPACE_IN_A_DAY.sub(_NO_BREAK, " ".join(cell.split())) for cell in column.cells]
    return TableColumn(column.header, "date", cells)


def _releases(jobs: list[int], plan: Plan) -> Columns:
    releases = plan.result._problem.release_times
    if releases is None:
        return {}
    return time_column("Release", releases[jobs].tolist(), plan, begins=True)


def other_columns(cells: Mapping[str, list[Cell]], most: int) -> list[TableColumn]:
    """Convert the first of the user's own columns. One that has only numbers aligns right."""
    columns = []
    for name in list(cells)[:most]:
        column = _text_column(name, list(map(cell_text, cells[name])))
        numeric = column.kind == "short" and all(map(_NUMBER.fullmatch, column.cells))
        columns.append(column._replace(kind="number") if numeric else column)
    return columns


def _weights(plan: Plan, count: int) -> Iterator[TableColumn]:
    result = plan.result
    jobs, is_weighted = result.order[:count], (result.late_weights != 1).any()
    if result._problem.puts_promises_first:
        if is_weighted:
            cells = [number(late, 4) for late in result.late_weights[jobs]]
            yield TableColumn("Late weight", "number", cells)
        return
    if (result.early_weights == 1).all() and not is_weighted:
        return
    pairs = zip(result.early_weights[jobs], result.late_weights[jobs], strict=True)
    cells = [f"{number(early, 4)} / {number(late, 4)}" for early, late in pairs]
    yield TableColumn("Weights early/late", "number", cells)


def _text_column(header: str, texts: list[str]) -> TableColumn:
    cells = [clipped(" ".join(text.splitlines()), _CELL_WIDTH) for text in texts]
    return TableColumn(
        clipped(header, 40), "short" if max(map(len, cells)) <= _SHORT else "text", cells
    )
