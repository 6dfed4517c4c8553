"""A result joined to the file that it came from: the rows that every output shows."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple, TextIO

import numpy as np
from pydantic_core import to_json, to_jsonable_python

from duedate.model.jobs import Cell, JobTable, cell_text
from duedate.model.results import Solution
from duedate_worker.maths.arrays import Floats

FORMAT_VERSION = 1

INPUT_COLUMNS = ("id", "processing_time", "completion_time", "early_weight", "late_weight", "unit")
DERIVED_COLUMNS = (
    *("position", "start_time", "due_date", "lateness"),
    *("start_at", "completion_at", "due_at"),
)
"""What a plan works out. Reading it back drops these, since a new result replaces them."""

RULE_DEFAULTS = {"exponent": 1.0, "alpha": 0.0}
"""A CSV plan has no place for these but a column each, which it leaves out for the default."""
OWN_COLUMNS = (*INPUT_COLUMNS, *DERIVED_COLUMNS, *RULE_DEFAULTS)

_RESERVED = frozenset((*OWN_COLUMNS, "weight"))
_BLOCK = 4096
_ALL = slice(None)


class PlanRow(NamedTuple):
    """One job. The three dates are None unless the table has a start."""

    position: int
    """Counted from 1."""
    id: str
    processing_time: float
    start_time: float
    completion_time: float
    due_date: float
    lateness: float
    start_at: datetime | None
    completion_at: datetime | None
    due_at: datetime | None
    others: dict[str, Cell]
    """The user's other columns; `cell_text` writes one out."""


@dataclass(frozen=True, eq=False)
class Plan:
    """Rows are in order of completion, and a `part` is a slice of them."""

    result: Solution
    table: JobTable

    def __len__(self) -> int:
        return len(self.table.ids)

    @cached_property
    def start_times(self) -> Floats:
        """Completion less processing time, never below zero, with the jobs as the file has them."""
        order = self.result.order
        completion = self.result.completion_times[order]
        starts = np.maximum(completion - self.result.processing_times[order], 0.0)
        previous = np.append(0.0, completion[:-1])
        back_to_back = np.abs(starts - previous) <= 1e-15 * completion  # Apart by rounding only.
        as_listed = np.empty(len(self))
        as_listed[order] = np.where(back_to_back, previous, starts)
        return as_listed

    def rows(self, part: slice = _ALL) -> Iterator[PlanRow]:
        """The jobs one by one, such as `rows(slice(10))` for the first ten."""
        own, others = self._own_columns(part), self._other_columns(part)
        absent = [None] * len(own["id"])
        columns = [own.get(name, absent) for name in PlanRow._fields[:-1]]
        for index, values in enumerate(zip(*columns, strict=True)):
            kept = {name: cells[index] for name, cells in others.items()}
            yield PlanRow._make((*values, kept))

    def columns(self, part: slice = _ALL) -> dict[str, list[Any]]:
        """The columns of a saved plan, by header."""
        return self._own_columns(part) | self._other_columns(part)

    def blocks(self) -> Iterator[dict[str, list[Any]]]:
        """The columns for some thousand rows at a time, so that writing needs little memory."""
        for first in range(0, len(self), _BLOCK):
            yield self.columns(slice(first, first + _BLOCK))

    def summary(self) -> dict[str, Any]:
        """Everything in `to_dict` but the jobs."""
        start = self.table.start
        return self.result.summary() | {
            "unit": self.table.unit,
            "start": start and start.isoformat(),
            "format_version": FORMAT_VERSION,
        }

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return self.summary() | {"jobs": _records(self.columns())}

    def _own_columns(self, part: slice) -> dict[str, list[Any]]:
        result, table, jobs = self.result, self.table, self.result.order[part]
        columns: dict[str, list[Any]] = {
            "position": list(range(1, len(self) + 1)[part]),
            "id": [table.ids[job] for job in jobs.tolist()],
            "processing_time": result.processing_times[jobs].tolist(),
            "start_time": self.start_times[jobs].tolist(),
            "completion_time": result.completion_times[jobs].tolist(),
            "due_date": result.due_dates[jobs].tolist(),
            "lateness": result.lateness[jobs].tolist(),
        }
        if table.unit:
            columns["unit"] = [table.unit] * len(jobs)
        if table.start:
            columns["start_at"] = table.moments(self.start_times[jobs])
            columns["completion_at"] = table.moments(result.completion_times[jobs])
            columns["due_at"] = table.moments(result.due_dates[jobs])
        if self._is_weighted:
            columns["early_weight"] = result.early_weights[jobs].tolist()
            columns["late_weight"] = result.late_weights[jobs].tolist()
        return columns

    @cached_property
    def _is_weighted(self) -> bool:
        weights = (self.table.early_weights, self.table.late_weights)
        return any(isinstance(weight, np.ndarray) or weight != 1 for weight in weights)

    def _other_columns(self, part: slice) -> dict[str, list[Any]]:
        """A user's `due_date` is kept beside ours as `input_due_date`."""
        jobs = self.result.order[part]
        columns: dict[str, list[Any]] = {}
        for name, cells in self.table.other_columns.items():
            while name.casefold() in _RESERVED or name in columns:
                name = f"input_{name}"
            columns[name] = cells[jobs].tolist()
        return columns


def write_json(plan: Plan, stream: TextIO) -> None:
    """Write `plan.to_dict()` as one line of ASCII, without holding all of it in memory."""
    if plan.table.start:  # A date beyond the calendar must fail before anything is written.
        plan.table.moment(max(plan.result.due_dates.max(), plan.result.completion_times.max()))
    stream.write(json.dumps(plan.summary())[:-1] + ', "jobs": [')
    for index, block in enumerate(plan.blocks()):
        stream.write(("," if index else "") + _json_objects(block))
    stream.write("]}\n")


def _json_objects(columns: dict[str, list[Any]]) -> str:
    """Encode whole columns and weave them into objects: far faster than encoding each job."""
    keys = [f",{json.dumps(name)}:" for name in columns]
    keys[0] = "},{" + keys[0][1:]
    pieces = [piece for key in keys for piece in (key, "")] * len(columns["id"])
    for index, cells in enumerate(columns.values()):
        pieces[2 * index + 1 :: 2 * len(keys)] = json_texts(cells)
    return "".join(pieces).removeprefix("},") + "}"


def json_texts(cells: list[Cell]) -> list[str]:
    """Each cell as JSON. On floats, `to_json` is several times as fast as `json` or `repr`."""
    values = _json_values(cells)
    lines = to_json(values, indent=0).decode()
    return (lines if lines.isascii() else json.dumps(values, indent=0))[2:-2].split(",\n")


def _records(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    names = list(columns)
    rows = zip(*map(_json_values, columns.values()), strict=True)
    return [dict(zip(names, row, strict=True)) for row in rows]


def _json_values(cells: list[Cell]) -> list[Cell]:
    kinds = set(map(type, cells))
    if kinds <= {str, float, int, bool}:
        return cells
    if kinds == {datetime}:
        return list(to_jsonable_python(cells))
    return list(map(_json_value, cells))


def _json_value(cell: Cell) -> Cell:
    if isinstance(cell, datetime):
        return cell.isoformat()
    return cell if isinstance(cell, float | int) else cell_text(cell)
