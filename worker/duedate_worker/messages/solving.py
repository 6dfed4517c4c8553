"""The requests and replies of `duedate.solve` and `duedate.solve_batch`."""

import math
from typing import Annotated

from pydantic import Field, StrictFloat

from duedate_worker import limits
from duedate_worker.maths.problem import Problem
from duedate_worker.messages.base import Message, Model

PerJob = Annotated[list[StrictFloat], Field(max_length=limits.JOBS_PER_SOLVE, fail_fast=True)]
_Dates = Annotated[
    list[StrictFloat | None], Field(max_length=limits.JOBS_PER_SOLVE, fail_fast=True)
]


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
