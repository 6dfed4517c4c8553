"""The table of jobs, column by column, with the user's own columns beside ours."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from duedate.model.cells import cell_text
from duedate.model.plan import Plan, PlanRow
from duedate.output.advice import has_quotes, promise_count
from duedate.output.shop_tables import (
    Columns,
    lengths,
    machine_column,
    punctualities,
    setup_column,
    time_column,
)
from duedate.output.times import work
from duedate.output.wording import clipped, number

MOST_OTHER_COLUMNS = 10

_CELL_WIDTH = 120
_SHORT = 16
"""A column no wider than this is kept from wrapping."""
_NO_BREAK = "\N{NO-BREAK SPACE}"
_NUMBER = re.compile(r"[-+]?[\d.,]*")


class Column(NamedTuple):
    header: str
    kind: Literal["number", "short", "date", "text", "result"]
    cells: list[str]


def job_columns(rows: Sequence[PlanRow], plan: Plan) -> list[Column]:
    result, jobs = plan.result, plan.result.order[: len(rows)].tolist()
    families = plan.jobs.families
    times = {
        ">Processing time": lengths([row.processing_time for row in rows], plan, work),
        **setup_column(jobs, plan),
        **_releases(jobs, plan),
        **time_column("Start", [row.start_time for row in rows], plan, begins=True),
        **time_column("Finish", [row.completion_time for row in rows], plan),
        **time_column("Due", [row.due_date for row in rows], plan),
    }
    if has_quotes(result) and promise_count(result):
        times["Date is"] = [
            "quoted" if result._problem.objective.quoted[job] else "promised" for job in jobs
        ]
    return [
        Column("#", "number", [f"{row.position:,}" for row in rows]),
        _words("Job", [row.id for row in rows]),
        *(_words(*column) for column in machine_column(jobs, result, _CELL_WIDTH).items()),
        *([_words("Family", [families[job] for job in jobs])] if families else ()),
        *_other_columns(rows),
        *_weights(plan, len(rows)),
        *map(_foldable, as_columns(times)),
        Column("Result", "result", punctualities([row.lateness for row in rows], plan)),
    ]


def as_columns(columns: Columns) -> list[Column]:
    return [
        Column(header.removeprefix(">"), "number" if header.startswith(">") else "short", cells)
        for header, cells in columns.items()
    ]


def _foldable(column: Column) -> Column:
    """Where the table is too wide, a date has its time of day on a second line."""
    if column.kind != "short":
        return column
    parts = (cell.split() for cell in column.cells)
    cells = [f"{_NO_BREAK.join(day)} {clock}".strip() for *day, clock in parts]
    return Column(column.header, "date", cells)


def _releases(jobs: list[int], plan: Plan) -> Columns:
    releases = plan.result._problem.release_times
    if releases is None:
        return {}
    return time_column("Release", releases[jobs].tolist(), plan, begins=True)


def _other_columns(rows: Sequence[PlanRow]) -> Iterator[Column]:
    for name in list(rows[0].others)[:MOST_OTHER_COLUMNS]:
        column = _words(name, [cell_text(row.others[name]) for row in rows])
        numeric = column.kind == "short" and all(map(_NUMBER.fullmatch, column.cells))
        yield column._replace(kind="number") if numeric else column


def _weights(plan: Plan, count: int) -> Iterator[Column]:
    result = plan.result
    if (result.early_weights == 1).all() and (result.late_weights == 1).all():
        return
    jobs = result.order[:count]
    pairs = zip(result.early_weights[jobs], result.late_weights[jobs], strict=True)
    cells = [f"{number(early, 4)} / {number(late, 4)}" for early, late in pairs]
    yield Column("Weights early/late", "number", cells)


def _words(header: str, texts: list[str]) -> Column:
    cells = [clipped(" ".join(text.splitlines()), _CELL_WIDTH) for text in texts]
    return Column(clipped(header, 40), "short" if max(map(len, cells)) <= _SHORT else "text", cells)
