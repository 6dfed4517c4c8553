"""What the rest of the product asks of a solver. docs/engines.md shows how to add one.

Every engine is an `Engine`. One that can also prove a schedule optimal is a `Prover`, and one that
can list all schedules is an `Enumerator`. They speak only of the model's `Problem` and `Schedule`.

The producer and the workers each make their own engine for a problem, a worker for every unit. So
an engine keeps no state between calls, and imports its kernels only in the methods that workers
call: `improve`, `explore` and `scan`.
"""

from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal, NamedTuple, Protocol, TypeAlias, runtime_checkable

from pydantic import BaseModel, ConfigDict

from duedate_worker.batches.block import Block
from duedate_worker.engines.budget import Budget
from duedate_worker.kernels.loading import Kernels
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule

Purpose: TypeAlias = Literal["improve", "prove", "enumerate"]
"""What kernels are wanted for. A proof also improves schedules."""


class FirstSchedules(NamedTuple):
    """Schedules that need no search. A run starts from the best, and reports its gain on each."""

    as_listed: Schedule
    shortest_first: Schedule
    by_due_date: Schedule | None = None


class Improvement(NamedTuple):
    """What one unit of local search found."""

    schedule: Schedule
    """Never worse than the one that the search started from."""
    evaluated: int
    """How many complete schedules were costed."""


class Engine(Protocol):
    """A solver, made for one problem."""

    all_kernels: ClassVar[Kernels]
    """All that `kernels` can name, for a worker that must be ready for any problem."""

    def __init__(self, problem: Problem) -> None: ...

    @staticmethod
    def supports(problem: Problem) -> bool:
        """Can this engine solve a problem with these features, whatever its size?"""

    def require_within_limits(self) -> None:
        """Raise an `InputError` if the problem is too large to search."""

    def kernels(self, purpose: Purpose) -> Kernels:
        """The names of the warm-ups to call before a run's clock starts."""

    def closed_form(self) -> Schedule | None:
        """An optimal schedule, if one can be written down without a search."""

    def first_schedules(self) -> FirstSchedules:
        """The schedules that need no search. The producer calls this, so it uses no kernel."""

    def improve(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        """Search for a better schedule until the budget is spent. Each seed takes another path."""


@runtime_checkable
class Repeatable(Protocol):
    """An engine whose local search can go by a count of moves, as a replay needs."""

    def improve_in_moves(self, start: Schedule, seed: int, moves: int) -> Improvement:
        """As `improve`, but the start and the seed alone decide the result."""


class OpenNode(BaseModel):
    """A set of schedules that a proof has not ruled out yet.

    Only the bound means anything outside the engine, which adds any JSON fields that it needs.
    """

    model_config = ConfigDict(frozen=True, extra="allow", allow_inf_nan=False, defer_build=True)

    bound: float
    """If the optimum is in this set, it costs no less."""


class Exploration(NamedTuple):
    """What one unit of work made of a node."""

    open: tuple[OpenNode, ...]
    """The parts of it that are still open."""
    closed_bound: float | None
    """A lower bound on all the rest of it; None if there is no rest."""
    schedule: Schedule
    """The best that is known at the end."""
    evaluated: int


class Caveat(NamedTuple):
    """A warning, before a run starts, that there may be no proof."""

    reason: str
    """A sentence for the user."""
    needs_a_time_limit: bool = False
    """Would the attempt otherwise go on for ever?"""


class Pacing(NamedTuple):
    """How a run shares its workers' time between better schedules and the proof."""

    opening_seconds: float
    """Local search before the first node."""
    improving_share: float
    """Seconds of local search from then on, for each second spent on nodes."""


@runtime_checkable
class Prover(Protocol):
    """Branch and bound. The run loop keeps the open nodes, and workers explore one at a time."""

    def caveat(self, memory_bytes: int) -> Caveat | None:
        """Say why there may be no proof with this much memory for each worker, or None."""

    def pacing(self, only_the_proof_counts: bool) -> Pacing:
        """How much local search the run should do. The flag is true for the method `exact`."""

    def first_bound(self) -> float | None:
        """A lower bound that needs no search, if there is one worth showing."""

    def root(self, cost: float) -> OpenNode:
        """The node that holds an optimal schedule, given the cost of any one schedule."""

    def explore(self, node: OpenNode, best: Schedule, budget: Budget) -> Exploration:
        """Bound or split a node. The node came in a message, so check it before trusting it."""

    def require_readable(self, node: OpenNode) -> None:
        """Raise an `InputError` if a node in a worker's report is malformed. This must be quick."""

    def split_further(self, parent: OpenNode, parts: Sequence[OpenNode]) -> list[OpenNode]:
        """Cover the same schedules as `parts` with more nodes, if that keeps many workers busy."""


class TieBreaker(Prover, Protocol):
    """The search for the least second cost, among the schedules whose cost is the least.

    Its costs and bounds are all second costs. It may leave out schedules with a higher first cost.
    """

    def improve(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        """As that of `Engine`, but with no effort to spare for lowering the first cost."""


@runtime_checkable
class TwoCostProver(Prover, Protocol):
    """A prover for an objective with a second cost. As a `Prover` it bounds the first alone."""

    def among_ties(self, settled_cost: float) -> TieBreaker:
        """The search that follows once `settled_cost` is proven to be the least."""


class Scanned(NamedTuple):
    """What one unit found in its range of ranks."""

    schedule: Schedule | None
    """The first of the cheapest. None if the range has none that the shop allows."""
    cost: float
    """Rounded by `for_ranking`, so that equal costs tie."""
    evaluated: int


@runtime_checkable
class Enumerator(Protocol):
    """All schedules, by rank from 0. On one machine, ranks are in lexicographic order.

    Some ranks may stand for a schedule that the shop does not allow.
    """

    def count(self) -> int:
        """How many ranks there are."""

    def range_size(self) -> int:
        """About how many `scan` evaluates in half a second."""

    def cursor(self, rank: int) -> list[int]:
        """Say where a range begins, in a form that only `scan` reads."""

    def scan(self, cursor: list[int], count: int, budget: Budget) -> Scanned:
        """Evaluate `count` ranks; fewer only if the budget is cancelled."""

    def listing(self, first: int, count: int) -> Iterator[tuple[int, Block | None]]:
        """Yield the schedules of `count` ranks from `first` on, for `publish`.

        Each item is a number of ranks, and a block of their allowed schedules, or None if none is.
        """
