"""The units of a run and their reports.

A unit waits in Redis, and the broker carries only a `Ticket` that names it. So sending it again
costs a few bytes, and a resumed run finds its unfinished units where it left them.
"""

from dataclasses import replace
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from duedate_worker import limits
from duedate_worker.arrays import Floats
from duedate_worker.engines.protocol import OpenNode
from duedate_worker.engines.sequencing.orders import (
    as_order,
    as_schedule,
    as_sequences,
    checked_order,
)
from duedate_worker.errors import InputError
from duedate_worker.messages.base import Compact, Grown, Message, Model, Packed, PackedWholes
from duedate_worker.messages.replays import FloorFacts, Replay, ReplayFacts
from duedate_worker.messages.routings import RoutingFacts, ScheduleFacts
from duedate_worker.messages.shops import ShopFacts
from duedate_worker.messages.versions import Version, format_version
from duedate_worker.model.check import broken_rule
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.score import Score

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,127}$"
Name = Annotated[str, Field(pattern=NAME_PATTERN)]


class Ticket(Message):
    """The argument of `duedate.run_unit`."""

    run_id: Name
    unit_id: Name


class Instance(Message, Grown):
    """The problem that every unit of a run works on."""

    newer_fields = ("shop", "routings", "replay")

    version: Version = 1  # type: ignore[assignment]
    processing_times: Packed
    exponent: float
    alpha: float
    early_weights: Packed
    late_weights: Packed
    memory_bytes: PositiveInt
    shop: ShopFacts | None = None
    routings: RoutingFacts | None = None
    replay: ReplayFacts | None = None

    @classmethod
    def of(cls, problem: Problem, memory_bytes: int, replay: ReplayFacts | None = None) -> Self:
        limits.require_within(len(problem), limits.JOBS_PER_RUN, "jobs in one run")
        version, shop = format_version(problem), ShopFacts.of(problem)
        return cls(
            version=2 if version == 1 and shop else version,  # Version 1 has no plan to start from.
            shop=shop,
            replay=replay,
            routings=RoutingFacts.of(problem.routings) if problem.routings else None,
            processing_times=problem.processing_times,
            exponent=problem.objective.exponent,
            alpha=problem.objective.alpha,
            early_weights=problem.objective.early_weights,
            late_weights=problem.objective.late_weights,
            memory_bytes=memory_bytes,
        )

    def problem(self, ids: list[str] | None = None) -> Problem:
        times = self.processing_times
        limits.require_within(len(times), limits.JOBS_PER_RUN, "jobs in one run")
        jobs = (times, self.exponent, self.alpha, self.early_weights, self.late_weights, ids)
        routings = self.routings.operations() if self.routings else None
        if self.shop is None:
            return Problem.checked(*jobs, routings=routings)
        keywords = self.shop.keywords(len(routings or times))
        problem = Problem.checked(*jobs, routings=routings, **keywords)
        if frozen := self.shop.frozen:
            problem = problem.with_frozen([np.array(each, dtype=np.int64) for each in frozen])
        if (given := self.shop.given_order) is None:
            return problem
        sequences = as_sequences(problem, checked_order(problem, given))
        return replace(problem, given_sequences=sequences)


class Batch(Grown):
    """Solve these schedules, and report the `top` best."""

    newer_fields = ("orders",)

    kind: Literal["batch"] = "batch"
    first: NonNegativeInt
    """The position of the first one in the run's source."""
    completion_times: Compact
    names: list[str | None] | None = None
    top: int = Field(1, ge=1, le=limits.TOP)
    orders: list[list[int] | None] | None = None
    """In a shop, which machine runs what, for the schedules that say."""


class Orders(Model):
    """A batch of the paper's case as the `Tails` of its orders: a few bytes for each schedule."""

    kind: Literal["orders"] = "orders"
    first: NonNegativeInt
    lengths: PackedWholes
    tails: PackedWholes
    names: list[str | None] | None = None
    top: int = Field(1, ge=1, le=limits.TOP)

    @staticmethod
    def can_hold(problem: Problem) -> bool:
        """Workers of every release take these only in the paper's case, on any bare machine."""
        objective = problem.objective
        return problem.runs_back_to_back and not (objective.has_dates or objective.limits_k)


class Range(Model):
    """Evaluate `count` schedules of consecutive ranks."""

    kind: Literal["range"] = "range"
    first: list[int]
    """The engine's cursor."""
    count: PositiveInt


class Search(Grown):
    """What the two kinds of search share."""

    newer_fields = ("settled_cost",)

    settled_cost: NonNegativeFloat | None = None
    """If this cost is proven to be the least, the work is on the second cost of such schedules."""


class Slice(Search):
    """Improve on the run's best schedule for a while."""

    kind: Literal["slice"] = "slice"
    seed: int = Field(ge=0, lt=2**63)
    seconds: PositiveFloat = Field(le=limits.UNIT_SECONDS)


class Branch(Search):
    """Close one node of the exact search, or hand back what is left of it."""

    kind: Literal["branch"] = "branch"
    node: OpenNode
    seconds: PositiveFloat = Field(le=limits.UNIT_SECONDS)


Work: TypeAlias = Batch | Orders | Range | Slice | Branch | Replay


class Unit(Message):
    """A piece of a run's work for one worker, as it is stored in Redis."""

    version: Version = 1  # type: ignore[assignment]
    """That of the run's instance."""
    serial: NonNegativeInt
    """Units are numbered as planned. Of two equal costs, the lower serial's wins."""
    work: Work = Field(discriminator="kind")


class Incumbent(Message, Grown):
    """A schedule and its cost.

    In a job shop it is `operations`. Otherwise it is an order, completion times or both.
    """

    newer_fields = ("operations", "second_cost")

    cost: NonNegativeFloat
    serial: NonNegativeInt = 0
    order: list[int] | None = None
    completion_times: Packed | None = None
    operations: ScheduleFacts | None = None
    second_cost: NonNegativeFloat | None = None

    @classmethod
    def of(cls, problem: Problem, schedule: Schedule, serial: int = 0) -> Self:
        """Cost a schedule, and store it as its order alone if its times follow from that."""
        costs = problem.objective.score(schedule.completion_times(problem))._asdict()
        if problem.is_job_shop:
            return cls(**costs, serial=serial, operations=ScheduleFacts.of(schedule))
        return cls(
            **costs,
            serial=serial,
            order=as_order(problem, schedule.sequences).tolist(),
            completion_times=schedule.ends if problem.idle else None,
        )

    @property
    def score(self) -> Score:
        return Score(self.cost, self.second_cost)

    def beats(self, other: "Incumbent | None") -> bool:
        if other is None or self.score.beats(other.score):
            return True
        return self.serial < other.serial and not other.score.beats(self.score)

    def unpacked(self, problem: Problem) -> tuple[Floats, Schedule | None]:
        """The jobs' completion times, and the schedule unless those are all that is known."""
        if self.operations:
            schedule = self.operations.schedule()
            if fault := broken_rule(problem, schedule, may_wait=True):
                raise InputError(f"a schedule arrived in which {fault}")
        elif self.order is None and self.completion_times is not None:
            return problem.checked_completion_times(self.completion_times), None
        elif problem.is_job_shop:
            raise InputError("a schedule with routings or downtime must list its operations")
        elif self.completion_times is None:
            schedule = as_schedule(problem, checked_order(problem, self.order))
        else:
            sequences = as_sequences(problem, checked_order(problem, self.order))
            ends = problem.checked_completion_times(self.completion_times)
            schedule = Schedule.ending_at(problem, sequences, ends)
        return schedule.completion_times(problem), schedule

    def to_start_from(self, problem: Problem) -> Schedule:
        _, schedule = self.unpacked(problem)
        if schedule is None:
            raise InputError("a search cannot start from completion times alone")
        return schedule


class Placing(Model):
    """One of the best schedules of a batch."""

    position: NonNegativeInt
    name: str | None
    k: float
    cost: float


class Report(Message, Grown):
    """What came of a unit."""

    newer_fields = ("floor",)

    evaluated: NonNegativeInt = 0
    seconds: NonNegativeFloat = 0.0
    best: Incumbent | None = None
    placings: tuple[Placing, ...] = ()
    open_nodes: tuple[OpenNode, ...] = ()
    closed_bound: float | None = None
    floor: FloorFacts | None = None
    """Where a replay has come to. `evaluated` then counts its plans."""
    error: str | None = None
