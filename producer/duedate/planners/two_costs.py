"""`plan`: settle the least cost, and then the least second cost among the schedules with it."""

from duedate.model.options import Options
from duedate.model.outcome import is_proven
from duedate.planners.base import Planner, PlannerState, Standing
from duedate.planners.improvement import BranchAndBound
from duedate_worker.engines.protocol import TwoCostProver
from duedate_worker.messages.units import Branch, Report, Slice, Unit, Work
from duedate_worker.model.problem import Problem


class TwoCosts(Planner):
    """Two searches in turn, each a `BranchAndBound` with its own state, units and bound.

    The second begins once the first has its proof. Its work is marked with the `settled_cost`.
    """

    def __init__(
        self, state: PlannerState, problem: Problem, prover: TwoCostProver, options: Options
    ) -> None:
        super().__init__(state)
        self._problem, self._prover, self._options = problem, prover, options
        self._first = BranchAndBound(state, problem, prover, options)
        self._second: BranchAndBound | None = None

    def next_work(self, standing: Standing) -> Work | None:
        second = self._second_search(standing)
        if second is None:
            return self._first.next_work(standing)
        work = second.next_work(_for_the_second(standing))
        return work and work.model_copy(update={"settled_cost": self.state.settled_cost})

    def require_readable(self, report: Report, work: Work) -> None:
        search = self._begun_second_search() if _is_second(work) else self._first
        search.require_readable(report, work)

    def absorb(self, report: Report, work: Work, standing: Standing) -> None:
        if _is_second(work):
            self._begun_second_search().absorb(report, work, _for_the_second(standing))
        elif self.state.settled_cost is None:
            self._first.absorb(report, work, standing)

    def is_finished(self, standing: Standing) -> bool:
        if second := self._second_search(standing):
            return second.is_finished(_for_the_second(standing))
        return self._first.is_finished(standing)

    def lower_bound(self, standing: Standing) -> float | None:
        if self._second_search(standing):
            return self.state.settled_bound
        return self._first.lower_bound(standing)

    def second_bound(self, standing: Standing) -> float | None:
        second = self._second_search(standing)
        return second.lower_bound(_for_the_second(standing)) if second else None

    def _second_search(self, standing: Standing) -> BranchAndBound | None:
        """Begin the second search if the first has just been proven. None until then."""
        state, cost = self.state, standing.cost
        if state.settled_cost is None:
            bound = self._first.lower_bound(standing)
            if cost is None or not is_proven(cost, bound):
                return None
            state.settled_cost, state.settled_bound, state.frontier = cost, bound, []
            state.second = PlannerState(position=state.position)
        return self._begun_second_search()

    def _begun_second_search(self) -> BranchAndBound:
        state = self.state
        if self._second is None:
            assert state.second is not None
            assert state.settled_cost is not None
            prover = self._prover.among_ties(state.settled_cost)
            self._second = BranchAndBound(state.second, self._problem, prover, self._options)
        return self._second


def _is_second(work: Work) -> bool:
    return isinstance(work, Slice | Branch) and work.settled_cost is not None


def _for_the_second(standing: Standing) -> Standing:
    """The second search sees its own cost, and none of the first one's units."""
    pending: list[Unit] = [unit for unit in standing.pending if _is_second(unit.work)]
    return Standing(standing.second_cost, pending, standing.workers)
