"""The requests and replies of `duedate.solve` and `duedate.solve_batch`."""

from typing import Annotated

from pydantic import Field, StrictFloat

from duedate_worker import limits
from duedate_worker.maths.problem import Problem
from duedate_worker.messages.base import Message, Model

PerJob = Annotated[list[StrictFloat], Field(max_length=limits.JOBS_PER_SOLVE, fail_fast=True)]


class _Request(Message):
    processing_times: PerJob
    exponent: StrictFloat = 1.0
    alpha: StrictFloat = 0.0
    early_weights: PerJob | None = None
    late_weights: PerJob | None = None

    def problem(self) -> Problem:
        return Problem.checked(
            self.processing_times, self.exponent, self.alpha, self.early_weights, self.late_weights
        )


class SolveRequest(_Request):
    """One schedule. Without completion times, the jobs run back to back as listed."""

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
