"""The table of jobs, column by column, with the user's own columns beside ours."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from duedate.model.cells import cell_text
from duedate.model.plan import Plan, PlanRow
from duedate.output.wording import clipped, column_format, number, punctuality, timestamp

MOST_OTHER_COLUMNS = 10

_CELL_WIDTH = 120
_SHORT = 16
"""A column no wider than this is kept from wrapping."""
_NUMBER = re.compile(r"[-+]?[\d.,]*")


class Column(NamedTuple):
    header: str
    kind: Literal["number", "short", "text", "result"]
    cells: list[str]


def job_columns(rows: Sequence[PlanRow], plan: Plan) -> list[Column]:
    lateness = [row.lateness for row in rows]
    write = column_format(np.array(lateness))
    return [
        Column("#", "number", [f"{row.position:,}" for row in rows]),
        _words("Job", [row.id for row in rows]),
        *_other_columns(rows),
        *_weights(plan, len(rows)),
        _numbers("Processing time", [row.processing_time for row in rows]),
        _times("Start", [row.start_time for row in rows], plan),
        _times("Finish", [row.completion_time for row in rows], plan),
        _times("Due", [row.due_date for row in rows], plan),
        Column("Result", "result", [punctuality(value, write) for value in lateness]),
    ]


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


def _numbers(header: str, values: list[float]) -> Column:
    return Column(header, "number", list(map(column_format(np.array(values)), values)))


def _times(header: str, times: list[float], plan: Plan) -> Column:
    jobs = plan.jobs
    if jobs.start is None:
        return _numbers(header, times)
    return Column(header, "short", [timestamp(plan.moment(time), jobs.unit) for time in times])
