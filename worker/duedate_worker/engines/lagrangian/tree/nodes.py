"""The nodes of the search, which travel as JSON between the planner and the workers.

The fields of `Node` are a stored format.
"""

import itertools
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.subproblems.job_types import Cut, JobTypes
from duedate_worker.engines.sequencing.cases import is_papers_case
from duedate_worker.errors import InputError
from duedate_worker.model.problem import Problem
from duedate_worker.model.timing import earliest_ends

TOP_EFFORT = 3
"""The highest `Node.effort`."""
MOST_SLICES = 16
"""The most time that an endpoint gets. A slice is the time that a unit is meant to take."""
JOBS_IN_STAGES = 250
"""From this size on, a node goes back once its bound has risen well, so the lowest is next."""
MOST_PRICES_INHERITED = 400
"""With more job types, parts inherit no prices: a fresh guess is as good, and nodes stay small."""
_LEAST_SECONDS = 0.25
"""A slice counts as at least this long, so that a node always makes progress."""
_JUST_AFTER = 1 + 1e-6
"""A cut at this multiple of a job's end allows that end, however it is rounded."""


@dataclass(frozen=True)
class Node:
    """One open piece of the search: the orders whose k* is between `lo` and `hi`."""

    bound: float
    """If the optimum is in this piece, it costs no less."""
    lo: float
    hi: float
    cuts: tuple[Cut, ...] = ()
    """Only the orders that obey all of these belong to the piece."""
    effort: int = 0
    """How often the piece has run out of time or memory. Each level allows more of both."""
    prices: tuple[tuple[float, ...], ...] = ()
    """Lagrange multipliers to start from, at `lo` and at `hi`: one for each type of job."""
    scale: float = 0.0
    """The incumbent's cost when the endpoints were first bounded. It decides their minorants."""
    end_bounds: tuple[float, ...] = ()
    """The bounds reached so far at `lo` and at `hi`, under the minorants of this `scale`."""


@dataclass(frozen=True)
class NodeResult:
    """What one slice of work made of a node."""

    open: tuple[Node, ...]
    """What is left of it."""
    closed_bound: float | None
    """A lower bound on all the rest of it; None if there is no rest."""
    order: Ints
    """The best order known at the end."""
    evaluated: int
    """How many complete schedules were costed."""


def root(problem: Problem, cost: float) -> Node:
    """Return the piece that holds every order with its k*, given the cost of any one order.

    k* never falls when a job ends later, so it lies between its values for two impossible
    schedules: every job first, and every job last. A grid with idle time would let a running job
    wait, so a cut keeps it to its end.
    """
    margin = 4 * len(problem) * float(np.finfo(np.float64).eps)
    earliest = earliest_ends(problem)
    lo, hi = problem.objective.evaluate(earliest * (1 - margin)).k, problem.objective.k_range[1]
    if not problem.idle:
        hi = problem.objective.evaluate(np.full(len(problem), problem.horizon * (1 + margin))).k
    if problem.objective.slope > 0:
        hi = max(
            min(hi, cost / problem.objective.slope * (1 + margin)), problem.objective.k_range[0]
        )
    running = np.flatnonzero(problem.shop.running).tolist() if problem.idle else []
    cuts = tuple((job, float(earliest[job]) * _JUST_AFTER, True) for job in running)
    return Node(0.0 if is_papers_case(problem) else first_bound(problem), min(lo, hi), hi, cuts)


def first_bound(problem: Problem) -> float:
    """A bound that needs no search: no job can be less late than if it had the shop to itself."""
    only_late = replace(problem.objective, early_weights=np.zeros(len(problem)))
    return only_late.evaluate(earliest_ends(problem) * (1 - 1e-14)).cost * (1 - 1e-12)


def slices_of(budget: Budget, count: float) -> Budget:
    """Return a budget of `count` slices that starts now."""
    seconds = max(budget.seconds, _LEAST_SECONDS) * count
    return replace(budget, seconds=seconds, started=time.monotonic())


def parts(node: Node, edges: Iterable[float]) -> list[Node]:
    """Split a node at these values of k. Any outside its interval are ignored."""
    inner = sorted({k for k in edges if node.lo < k < node.hi})
    return [
        Node(node.bound, lo, hi, node.cuts, node.effort, _inherited(node, lo, hi))
        for lo, hi in itertools.pairwise([node.lo, *inner, node.hi])
    ]


def equal_parts(node: Node, count: int) -> list[Node]:
    return parts(node, np.linspace(node.lo, node.hi, count + 1).tolist())


def _inherited(node: Node, lo: float, hi: float) -> tuple[tuple[float, ...], ...]:
    """Prices for the endpoints of a part of the node's interval, by interpolating its own."""
    if not node.prices or len(node.prices[0]) > MOST_PRICES_INHERITED:
        return ()
    low, high = np.array(node.prices)
    shares = [(k - node.lo) / (node.hi - node.lo or 1.0) for k in (lo, hi)]
    return tuple(storable((1 - share) * low + share * high) for share in shares)


def storable(prices: Floats) -> tuple[float, ...]:
    """Make prices finite, with no more digits than a warm start needs."""
    return tuple(float(f"{price:.7g}") for price in np.clip(prices, -1e300, 1e300).tolist())


def check_node(node: Node, problem: Problem) -> None:
    """Refuse a node that cannot belong to this problem, before a kernel trusts its shape."""
    types = len(JobTypes.of(problem).counts)
    numbers = [node.bound, node.lo, node.hi, node.scale, *node.end_bounds]
    numbers += [*itertools.chain(*node.prices), *(when for _, when, _ in node.cuts)]
    if not (
        np.isfinite(numbers).all()
        and node.bound >= 0
        and 0 <= node.lo <= node.hi
        and 0 <= node.effort <= TOP_EFFORT
        and [len(prices) for prices in node.prices] in ([], [types, types])
        and len(node.end_bounds) in (0, 2)
        and all(0 <= job < len(problem) for job, _, _ in node.cuts)
    ):
        raise InputError("this node of the exact search does not fit the run's jobs")
