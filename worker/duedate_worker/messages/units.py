"""The units of a run and their reports.

A unit waits in Redis, and the broker carries only a `Ticket` that names it. So sending it again
costs a few bytes, and a resumed run finds its unfinished units where it left them.
"""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from duedate_worker import limits
from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.tree.nodes import Node
from duedate_worker.messages.base import Compact, Grown, Message, Model, Packed, PackedWholes
from duedate_worker.messages.shops import ShopFacts
from duedate_worker.model.problem import Problem
from duedate_worker.paper.multiplier import best_multiplier

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,127}$"
Name = Annotated[str, Field(pattern=NAME_PATTERN)]
Version: TypeAlias = Literal[1, 2]


class Ticket(Message):
    """The argument of `duedate.run_unit`."""

    run_id: Name
    unit_id: Name


class Instance(Message, Grown):
    """What every unit of a run works on. The paper's case is written as version 1."""

    since_version_2 = ("shop",)

    version: Version = 1  # type: ignore[assignment]
    processing_times: Packed
    exponent: float
    alpha: float
    early_weights: Packed
    late_weights: Packed
    memory_bytes: PositiveInt
    shop: ShopFacts | None = None

    @classmethod
    def of(cls, problem: Problem, memory_bytes: int) -> Self:
        limits.require_within(len(problem), limits.JOBS_PER_RUN, "jobs in one run")
        shop = ShopFacts.of(problem)
        return cls(
            version=1 if shop is None else 2,
            shop=shop,
            processing_times=problem.processing_times,
            exponent=problem.exponent,
            alpha=problem.alpha,
            early_weights=problem.early_weights,
            late_weights=problem.late_weights,
            memory_bytes=memory_bytes,
        )

    def problem(self, ids: list[str] | None = None) -> Problem:
        times = self.processing_times
        limits.require_within(len(times), limits.JOBS_PER_RUN, "jobs in one run")
        jobs = (times, self.exponent, self.alpha, self.early_weights, self.late_weights, ids)
        if self.shop is None:
            return Problem.checked(*jobs)
        problem = Problem.checked(*jobs, **self.shop.keywords(len(times)))
        given = self.shop.given_order
        return problem if given is None else problem.starting_from(given)


class Batch(Grown):
    """Solve these schedules, and report the `top` best."""

    since_version_2 = ("orders",)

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


class Range(Model):
    """Solve `count` orders, in lexicographic order from `first`."""

    kind: Literal["range"] = "range"
    first: list[int]
    count: PositiveInt


class Slice(Model):
    """Improve on the run's best order for a while."""

    kind: Literal["slice"] = "slice"
    seed: int = Field(ge=0, lt=2**63)
    seconds: PositiveFloat = Field(le=limits.UNIT_SECONDS)


class Branch(Model):
    """Close one node of the exact search, or hand back what is left of it."""

    kind: Literal["branch"] = "branch"
    node: Node
    seconds: PositiveFloat = Field(le=limits.UNIT_SECONDS)


Work: TypeAlias = Batch | Orders | Range | Slice | Branch


class Unit(Message):
    version: Version = 1  # type: ignore[assignment]
    """That of the run's instance."""
    serial: NonNegativeInt
    """Units are numbered as planned. Of two equal costs, the lower serial's wins."""
    work: Work = Field(discriminator="kind")


class Incumbent(Message):
    """A schedule, as an order of job positions or completion times or both, and its cost."""

    cost: NonNegativeFloat
    serial: NonNegativeInt = 0
    order: list[int] | None = None
    completion_times: Packed | None = None

    @classmethod
    def of(cls, problem: Problem, order: Ints, serial: int = 0) -> Self:
        """Idle time takes a search to place, so its completion times travel with the order."""
        completion = problem.completion_times(order)
        return cls(
            cost=best_multiplier(problem, completion).cost,
            serial=serial,
            order=order.tolist(),
            completion_times=completion if problem.idle else None,
        )

    def beats(self, other: "Incumbent | None") -> bool:
        return other is None or (self.cost, self.serial) < (other.cost, other.serial)

    def schedule(self, problem: Problem) -> Floats:
        if self.completion_times is None:
            return problem.completion_times(problem.checked_order(self.order))
        return problem.checked_schedule(self.completion_times)


class Placing(Model):
    """One of the best schedules of a batch."""

    position: NonNegativeInt
    name: str | None
    k: float
    cost: float


class Report(Message):
    """What came of a unit."""

    evaluated: NonNegativeInt = 0
    seconds: NonNegativeFloat = 0.0
    best: Incumbent | None = None
    placings: tuple[Placing, ...] = ()
    open_nodes: tuple[Node, ...] = ()
    closed_bound: float | None = None
    error: str | None = None
