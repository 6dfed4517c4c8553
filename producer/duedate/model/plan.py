"""A result joined to the file that it came from: the rows that every output shows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from duedate.model.cells import Cell, Cells, cell_of
from duedate.model.jobs import Jobs, date_rounding
from duedate.model.moved import Moved, moved_since
from duedate.model.names import SEPARATOR
from duedate.model.plan_days import recorded_shop
from duedate.model.plan_format import AS_TOLD, JOB_END, OF_THE_JOB, is_own
from duedate.model.plan_operations import PlanOperations
from duedate.model.promises import Changes
from duedate.model.remembered import as_record
from duedate.model.results import Result
from duedate.model.table import Table
from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.messages.versions import format_version

_ALL = slice(None)


class PlanRow(NamedTuple):
    """One job. The three dates are None unless the jobs have a start."""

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
    """A result with its jobs. Its rows are in order of completion, and a `part` is some of them."""

    result: Result
    jobs: Jobs

    def __len__(self) -> int:
        return len(self.jobs.ids)

    @property
    def source(self) -> str:
        return self.jobs._origin.source

    @property
    def start_times(self) -> Floats:
        return self.result.start_times

    @cached_property
    def format_version(self) -> int:
        if self.operations:
            return 3
        has_shop_columns = self.jobs.machines or self.jobs.families
        return max(format_version(self.result._problem), 2 if has_shop_columns else 1)

    @cached_property
    def operations(self) -> PlanOperations | None:
        """None unless the jobs were given as routings."""
        routings = self.jobs._routings
        return PlanOperations(self.result, self.jobs, routings) if routings else None

    @cached_property
    def changes(self) -> Changes | None:
        if (changes := self.jobs._origin.changes) is None:
            return None
        ids, lateness = self.jobs.ids, self.result.lateness
        missed = {ids[job]: float(lateness[job]) for job in self.result._missed_promises}
        return changes._replace(missed=missed)

    @cached_property
    def moved(self) -> Moved | None:
        """None without an earlier plan."""
        earlier = self.jobs._origin.warm_start
        if earlier is None or not self.result._problem.puts_promises_first:
            return None
        rounding = date_rounding(self.jobs, self.result.completion_times)
        return moved_since(earlier, self.result, rounding)

    def rows(self, part: slice = _ALL) -> Iterator[PlanRow]:
        """The jobs one by one, such as `rows(slice(10))` for the first ten."""
        own = self._own_columns(part)
        others = self._carried(self.jobs.other_columns, self.result.order[part])
        absent = [None] * len(own["id"])
        columns = [own.get(name, absent) for name in PlanRow._fields[:-1]]
        for index, values in enumerate(zip(*columns, strict=True)):
            kept = {name: cells[index] for name, cells in others.items()}
            yield PlanRow._make((*values, kept))

    def columns(self, part: slice = _ALL) -> dict[str, list[Any]]:
        """The columns of the jobs, by header."""
        others = self._carried(self.jobs.other_columns, self.result.order[part])
        return self._own_columns(part) | others

    def lists(self) -> dict[str, Table]:
        """What JSON has: `jobs` and, with routings, `operations`."""
        lists = {"jobs": Table(len(self), self.columns)}
        if self.operations:
            lists["operations"] = Table(len(self.operations), self._operation_columns)
        return lists

    def table(self) -> Table:
        """What CSV and xlsx have: a row for each job or, with routings, for each operation."""
        if self.operations:
            return Table(len(self.operations), partial(self._operation_columns, with_jobs=True))
        return Table(len(self), self.columns)

    def frame(self) -> dict[str, Any]:
        """What a reader needs to make sense of the plan's numbers."""
        start = self.jobs.start and self.jobs.start.isoformat()
        frame: dict[str, Any] = {"unit": self.jobs.unit, "start": start}
        frame |= {"changes": self.changes._asdict()} if self.changes else {}
        if self.format_version == 1:
            return frame | {"format_version": 1}
        problem, setting = self.result._problem, self.jobs._setting
        objective = problem.objective
        if problem.puts_promises_first:
            frame["moved"] = self.moved and self.moved._asdict()
            frame |= {"margin": objective.k, "whole_days": setting.whole_days}
        else:
            frame |= {"fixed_k": objective.k, "max_k": objective.max_k, "idle": problem.idle}
        frame["shop"] = recorded_shop(self.result, self.jobs)
        if self.format_version > 2:
            frame["remembered"] = as_record(setting.remembered)
        return frame | {"format_version": self.format_version}

    def summary(self) -> dict[str, Any]:
        """Everything that a saved plan records but the jobs."""
        return self.result.summary() | self.frame()

    def records(self) -> list[dict[str, Any]]:
        """The jobs as JSON holds them."""
        return self.lists()["jobs"].records()

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return self.summary() | {name: rows.records() for name, rows in self.lists().items()}

    def _operation_columns(self, part: slice, with_jobs: bool = False) -> dict[str, list[Any]]:
        assert self.operations
        columns, jobs = self.operations.columns(part), self.operations.jobs_of(part)
        carried = dict(self.operations.routings.operations.other_columns)
        carried.pop(AS_TOLD, None)
        if with_jobs:
            whole = self._job_columns(jobs)
            columns[JOB_END] = whole["completion_time"]
            columns |= {name: whole[name] for name in OF_THE_JOB if name in whole}
            of_jobs = self.jobs.other_columns.items()
            columns |= self._carried({n: cells for n, cells in of_jobs if n not in carried}, jobs)
        return columns | self._carried(carried, self.operations.order[part])

    def _own_columns(self, part: slice) -> dict[str, list[Any]]:
        positions = list(range(1, len(self) + 1)[part])
        return {"position": positions} | self._job_columns(self.result.order[part])

    def _job_columns(self, order: Ints) -> dict[str, list[Any]]:
        result, jobs = self.result, self.jobs
        columns: dict[str, list[Any]] = {
            "id": [jobs.ids[job] for job in order.tolist()],
            **_picked({"assigned_machine": result.assigned_machines}, order),
            "processing_time": result.processing_times[order].tolist(),
            "start_time": self.start_times[order].tolist(),
            "completion_time": result.completion_times[order].tolist(),
            "due_date": result.due_dates[order].tolist(),
            "lateness": result.lateness[order].tolist(),
        }
        if jobs.unit:
            columns["unit"] = [jobs.unit] * len(order)
        if timeline := jobs._timeline:
            columns["start_at"] = timeline.moments(self.start_times[order], begins=True)
            columns["completion_at"] = timeline.moments(result.completion_times[order])
            columns["due_at"] = timeline.moments(result.due_dates[order])
        columns |= {name: weights[order].tolist() for name, weights in self._weights.items()}
        columns |= self._shop_columns(order)
        return columns | {name: marks[order].tolist() for name, marks in self._marks.items()}

    def _shop_columns(self, order: Ints) -> dict[str, list[Any]]:
        result, jobs, problem = self.result, self.jobs, self.result._problem
        columns: dict[str, list[Any]] = {}
        if result.assigned_machines and problem.shop.has_setups:
            columns["changeover"] = result.changeovers[order].tolist()
        if problem.release_times is not None:
            columns["release_time"] = problem.release_times[order].tolist()
            if timeline := jobs._timeline:
                columns["release_at"] = timeline.moments(problem.release_times[order], begins=True)
        if problem.objective.promised_dates is not None:
            columns["promised_date"] = list(
                map(cell_of, problem.objective.promised_dates[order].tolist())
            )
        if jobs.machines:
            columns["machine"] = [SEPARATOR.join(jobs.machines[job]) for job in order.tolist()]
        return columns | _picked({"family": jobs.families}, order)

    @cached_property
    def _weights(self) -> dict[str, Floats]:
        """The columns of the weights that count, if the file or an option gave any."""
        names = ["early_weight"] * (not self.result._problem.puts_promises_first) + ["late_weight"]
        given = [getattr(self.jobs, f"{name}s") for name in names]
        is_weighted = any(isinstance(weight, np.ndarray) or weight != 1 for weight in given)
        return {name: getattr(self.result, f"{name}s") for name in names if is_weighted}

    @cached_property
    def _marks(self) -> dict[str, Bools]:
        """The columns `running` and `frozen`, if there are such jobs."""
        problem, marks = self.result._problem, {}
        if problem.machines and problem.machines.has_running_work:
            marks["running"] = problem.machines.running[problem.operations.first]
        if problem.frozen:
            marks["frozen"] = np.isin(problem.operations.first, np.concatenate(problem.frozen))
        return marks

    def _carried(self, others: Mapping[str, Cells], order: Ints) -> dict[str, list[Any]]:
        """A user's `due_date` is kept beside ours as `input_due_date`."""
        columns: dict[str, list[Any]] = {}
        for name, cells in others.items():
            while self._is_reserved(name.casefold()) or name in columns:
                name = f"input_{name}"
            columns[name] = cells[order].tolist()
        return columns

    def _is_reserved(self, header: str) -> bool:
        return header == "weight" or is_own(header, self.format_version)


def _picked(columns: dict[str, list[str] | None], order: Ints) -> dict[str, list[str]]:
    return {
        name: [texts[job] for job in order.tolist()] for name, texts in columns.items() if texts
    }
