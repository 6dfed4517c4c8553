"""The requests and replies of `duedate.solve` and `duedate.solve_batch`."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Annotated

import numpy as np
from pydantic import Field, StrictFloat

from duedate_worker import limits
from duedate_worker.arrays import Floats
from duedate_worker.errors import InputError
from duedate_worker.messages.base import Message, Model
from duedate_worker.model.problem import Problem

PerJob = Annotated[list[StrictFloat], Field(max_length=limits.JOBS_PER_SOLVE, fail_fast=True)]
_Dates = Annotated[
    list[StrictFloat | None], Field(max_length=limits.JOBS_PER_SOLVE, fail_fast=True)
]
_SCHEDULES_PER_PART = 5000


def _numbers(dates: list[float | None] | None) -> list[float] | None:
    return None if dates is None else [math.nan if date is None else date for date in dates]


class _Request(Message):
    processing_times: PerJob
    exponent: StrictFloat = 1.0
    alpha: StrictFloat = 0.0
    early_weights: PerJob | None = None
    late_weights: PerJob | None = None
    release_times: _Dates | None = None
    promised_dates: _Dates | None = Field(None, description="Null for a job that is quoted.")
    k: StrictFloat | None = Field(None, ge=0)
    max_k: StrictFloat | None = Field(None, ge=0)

    def problem(self) -> Problem:
        return Problem.checked(
            *(self.processing_times, self.exponent, self.alpha),
            *(self.early_weights, self.late_weights),
            release_times=_numbers(self.release_times),
            promised_dates=_numbers(self.promised_dates),
            k=self.k,
            max_k=self.max_k,
        )


class SolveRequest(_Request):
    """One schedule. Without completion times, the jobs run as listed, each once released."""

    completion_times: PerJob | None = None


class SolveReply(Model):
    """The smallest optimal multiplier and its cost."""

    k: float
    cost: float


class BatchRequest(_Request):
    """Many schedules of the same jobs, each a list of completion times."""

    completion_times: list[PerJob] = Field(
        min_length=1, max_length=limits.SCHEDULES_PER_BATCH, fail_fast=True
    )


class BatchReply(SolveReply):
    """The best schedule's multiplier, cost and zero-based index. The first of equals wins."""

    index: int


def read_batch(message: object) -> tuple[Problem, Floats]:
    """Validate a `BatchRequest`, and return its problem and its schedules, one to a row."""
    problem, blocks = None, []
    for start, part in _parts_of(message):
        problem, rows = problem or part.problem(), part.completion_times
        if set(map(len, rows)) != {len(problem)}:
            index = next(index for index, row in enumerate(rows) if len(row) != len(problem))
            raise InputError(
                f"schedule at index {start + index}: lengths differ: "
                f"{len(problem)} processing times but {len(rows[index])} completion times"
            )
        blocks.append(np.fromiter(chain.from_iterable(rows), float).reshape(len(rows), -1))
    assert problem is not None
    return problem, np.concatenate(blocks)


def _parts_of(message: object) -> Iterator[tuple[int, BatchRequest]]:
    """Validation copies each list, so a million at once would double the memory and the time."""
    match message:
        case dict({"completion_times": list(rows), "processing_times": list(times)}) if rows:
            limits.require_batch(len(rows), len(times))
        case _:
            yield 0, BatchRequest.parse(message)
            return
    for start in range(0, len(rows), _SCHEDULES_PER_PART):
        some = rows[start : start + _SCHEDULES_PER_PART]
        try:
            part = BatchRequest.parse(message | {"completion_times": some})
        except InputError:  # Padded, so that the error names the schedule by its right index.
            part = BatchRequest.parse(message | {"completion_times": [[]] * start + some})
        yield start, part
