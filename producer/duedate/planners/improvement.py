"""`heuristic`, `exact` and `auto`: improve the best order, and close the gap below it."""

from duedate.model.options import Options
from duedate.planners.base import PROOF_GAP, Planner, PlannerState, Standing, is_proven
from duedate_worker.engines.lagrangian.tree.nodes import Node, equal_parts, first_bound, root
from duedate_worker.messages.units import Branch, Report, Slice, Work
from duedate_worker.model.problem import Problem

_BRANCH_SECONDS = 1.0
_FILLER_SECONDS = 0.1
_FLEET, _WORTH_SPREADING_SECONDS, _PIECES = 12, 0.02, 3
_BEST_FIRST_NODES = 256
"""With more open nodes than this the search goes depth first, which keeps the frontier small."""


class LocalSearch(Planner):
    """Slices of local search, each from the run's best order, until the run is stopped."""

    def __init__(self, state: PlannerState, problem: Problem, options: Options) -> None:
        super().__init__(state)
        self._problem, self._options = problem, options

    def next_work(self, cost: float | None, idle: bool) -> Work | None:
        return self._slice(2.0 if len(self._problem) > 2000 else 1.0)

    def absorb(self, report: Report, work: Work) -> None:
        """The run's best is all that a slice adds to."""

    def is_finished(self, standing: Standing) -> bool:
        return standing.cost == 0

    def _slice(self, longest: float) -> Slice:
        """Early slices are short, so that the first gains reach every worker soon."""
        state = self.state
        seconds = min(longest, 0.1 * (1 + state.position // 2))
        seed = ((self._options.seed << 20) + state.position) % 2**63
        state.position += 1
        state.heuristic_seconds += seconds
        return Slice(seed=seed, seconds=seconds)


class BranchAndBound(LocalSearch):
    """An opening of local search for a good order, then the exact search's nodes, best first."""

    def __init__(self, state: PlannerState, problem: Problem, options: Options) -> None:
        super().__init__(state, problem, options)
        self._opening = min(_opening(problem), (options.time_limit or 60) / 3)
        self._heuristic_share = _heuristic_share(problem, options.method)
        self._has_a_report = state.position > 0
        """Before that, nodes would be split for nothing. A resumed run does not wait."""
        self._first_bound = None if problem.is_plain else first_bound(problem)

    def next_work(self, cost: float | None, idle: bool) -> Work | None:
        assert cost is not None, "these runs start from a known order"
        state = self.state
        if state.heuristic_seconds < self._opening + self._heuristic_share * state.exact_seconds:
            return self._slice(min(1.0, self._opening))
        if state.frontier is None and self._has_a_report:
            state.frontier = [root(self._problem, cost)]
        while state.frontier:
            node = state.frontier.pop(_next_index(state.frontier))
            if node.bound < cost * (1 - PROOF_GAP / 2):
                return Branch(node=node, seconds=_BRANCH_SECONDS)
            self._close(node.bound)
        if not idle:
            return None
        return self._slice(min(_FILLER_SECONDS + state.exact_seconds / 10, self._opening, 1.0))

    def absorb(self, report: Report, work: Work) -> None:
        self._has_a_report = True
        if isinstance(work, Branch):
            self.state.exact_seconds += report.seconds
            nodes = self._spread(work.node, report)
            self.state.frontier = [*(self.state.frontier or ()), *nodes]
            if report.closed_bound is not None:
                self._close(report.closed_bound)

    def is_finished(self, standing: Standing) -> bool:
        if standing.cost is not None and is_proven(standing.cost, self.lower_bound(standing)):
            return True
        # The nodes can run out short of a proof. `auto` then spends its time on better orders.
        has_time_to_spend = self._options.method == "auto" and self._options.time_limit
        return self.state.frontier == [] and not _branches(standing) and not has_time_to_spend

    def lower_bound(self, standing: Standing) -> float | None:
        """Every order is in an open node, in a unit, or in a part that was closed with a bound."""
        state, cost = self.state, standing.cost
        if cost == 0:
            return 0.0
        if cost is None:
            return None
        if state.frontier is None:
            return self._first_bound and min(self._first_bound, cost)
        bounds = [node.bound for node in (*state.frontier, *_branches(standing))]
        bound = min([cost, *bounds, cost if state.closed_bound is None else state.closed_bound])
        return bound if bound > 0 else self._first_bound

    def _spread(self, parent: Node, report: Report) -> list[Node]:
        """For a fleet, split further what a node was split into: fewer nodes then wait in turn."""
        has_a_fleet = self.workers >= _FLEET and self._problem.is_gapless
        if not has_a_fleet or report.seconds < _WORTH_SPREADING_SECONDS:
            return list(report.open_nodes)
        nodes = []
        for node in report.open_nodes:
            is_a_part = node.prices and 0 < node.hi - node.lo < parent.hi - parent.lo
            nodes += equal_parts(node, _PIECES) if is_a_part else [node]
        return nodes

    def _close(self, bound: float) -> None:
        closed = self.state.closed_bound
        self.state.closed_bound = bound if closed is None else min(closed, bound)


def _opening(problem: Problem) -> float:
    """Seconds of local search before any node. The paper's case needs only about the right k."""
    jobs = len(problem)
    seconds = min(jobs**2 / 25_000, max(1.5, jobs / 1000)) if problem.is_plain else jobs**2 / 2500
    return min(max(seconds, 0.01), 10)


def _heuristic_share(problem: Problem, method: str) -> float:
    """The less likely a proof, the more time goes to better orders, for each second of nodes."""
    jobs = len(problem)
    if not problem.is_plain:
        return min((jobs / 50) ** 2, max(1.0, jobs / 200)) if method == "auto" else 0.0
    if method == "auto":
        return min((jobs / 250) ** 2, max(1.0, jobs / 5000))
    return min((jobs / 700) ** 2, 0.25)


def _next_index(frontier: list[Node]) -> int:
    if len(frontier) > _BEST_FIRST_NODES:
        return -1
    return min(range(len(frontier)), key=lambda index: frontier[index].bound)


def _branches(standing: Standing) -> list[Node]:
    return [work.node for work in standing.pending if isinstance(work, Branch)]
