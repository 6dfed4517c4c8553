"""`heuristic`, `exact` and `auto`: improve the best schedule, and close the gap below it."""

from duedate.model.options import Options
from duedate.model.outcome import PROOF_GAP, is_proven
from duedate.planners.base import Planner, PlannerState, Standing
from duedate_worker.engines.protocol import OpenNode, Prover
from duedate_worker.messages.units import Branch, Report, Slice, Work
from duedate_worker.model.problem import Problem

_BRANCH_SECONDS = 1.0
_FILLER_SECONDS = 0.1
"""Local search for a worker that has no node to work on."""
_SHORTEST_OPENING, _LONGEST_OPENING = 0.01, 10
"""Limits on the opening: the seconds of local search before the first node."""
_OPERATIONS_PER_SECOND, _LONGEST_SLICE = 2000, 10.0
"""A job shop's slices grow with it, or reading the problem would take much of each."""
_MANY_WORKERS = 12
_WORTH_SPLITTING_SECONDS = 0.02
"""With many workers, the parts of a node that took this long are split further."""
_BEST_FIRST_NODES = 256
"""With more open nodes than this the search goes depth first, which keeps the frontier small."""


class LocalSearch(Planner):
    """Slices of local search, each from the run's best schedule, until the run is stopped."""

    def __init__(self, state: PlannerState, problem: Problem, options: Options) -> None:
        super().__init__(state)
        self._problem, self._options = problem, options
        operations = len(problem.operations) if problem.is_job_shop else 0
        self._shortest_slice = min(operations / _OPERATIONS_PER_SECOND, _LONGEST_SLICE)

    def next_work(self, standing: Standing) -> Work | None:
        return self._slice(2.0 if len(self._problem) > 2000 else 1.0)

    def is_finished(self, standing: Standing) -> bool:
        return standing.cost == 0 and not standing.second_cost

    def _slice(self, longest: float) -> Slice:
        """Early slices are short, so that the first gains reach every worker soon."""
        state = self.state
        seconds = max(min(longest, 0.1 * (1 + state.position // 2)), self._shortest_slice)
        seed = ((self._options.seed << 20) + state.position) % 2**63
        state.position += 1
        state.heuristic_seconds += seconds
        return Slice(seed=seed, seconds=seconds)


class BranchAndBound(LocalSearch):
    """An opening of local search for a good schedule, then the exact search's nodes, best first."""

    def __init__(
        self, state: PlannerState, problem: Problem, prover: Prover, options: Options
    ) -> None:
        super().__init__(state, problem, options)
        self._prover, self._first_bound = prover, prover.first_bound()
        opening, self._heuristic_share = prover.pacing(options.method == "exact")
        longest = min(_LONGEST_OPENING, (options.time_limit or 60) / 3)
        self._opening = min(max(opening, _SHORTEST_OPENING), longest)
        self._has_a_report = state.position > 0
        """The root waits for the first report, as a poor incumbent would split nodes for nothing.

        A resumed run does not wait.
        """

    def next_work(self, standing: Standing) -> Work | None:
        """A slice if local search is behind its share, else a node, else a slice to fill time."""
        state, cost = self.state, standing.cost
        assert cost is not None, "these runs start from a known schedule"
        if state.heuristic_seconds < self._opening + self._heuristic_share * state.exact_seconds:
            return self._slice(min(1.0, self._opening))
        if state.frontier is None and self._has_a_report:
            state.frontier = [self._prover.root(cost)]
        while state.frontier:
            node = state.frontier.pop(_next_index(state.frontier))
            if node.bound < cost * (1 - PROOF_GAP / 2):
                return Branch(node=node, seconds=_BRANCH_SECONDS)
            self._close(node.bound)
        if not standing.has_an_idle_worker:
            return None
        return self._slice(min(_FILLER_SECONDS + state.exact_seconds / 10, self._opening, 1.0))

    def require_readable(self, report: Report, work: Work) -> None:
        for node in report.open_nodes:
            self._prover.require_readable(node)

    def absorb(self, report: Report, work: Work, standing: Standing) -> None:
        self._has_a_report = True
        if isinstance(work, Branch):
            self.state.exact_seconds += report.seconds
            nodes = list(report.open_nodes)
            if standing.workers >= _MANY_WORKERS and report.seconds >= _WORTH_SPLITTING_SECONDS:
                nodes = self._prover.split_further(work.node, nodes)
            self.state.frontier = [*(self.state.frontier or ()), *nodes]
            if report.closed_bound is not None:
                self._close(report.closed_bound)

    def is_finished(self, standing: Standing) -> bool:
        if standing.cost is not None and is_proven(standing.cost, self.lower_bound(standing)):
            return True
        # The nodes can run out short of a proof. `auto` then spends its time on better schedules.
        has_time_to_spend = self._options.method == "auto" and self._options.time_limit
        return self.state.frontier == [] and not _branches(standing) and not has_time_to_spend

    def lower_bound(self, standing: Standing) -> float | None:
        """The least bound of all nodes: in the frontier, in a pending unit, or closed."""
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

    def _close(self, bound: float) -> None:
        closed = self.state.closed_bound
        self.state.closed_bound = bound if closed is None else min(closed, bound)


def _next_index(frontier: list[OpenNode]) -> int:
    if len(frontier) > _BEST_FIRST_NODES:
        return -1
    return min(range(len(frontier)), key=lambda index: frontier[index].bound)


def _branches(standing: Standing) -> list[OpenNode]:
    return [unit.work.node for unit in standing.pending if isinstance(unit.work, Branch)]
