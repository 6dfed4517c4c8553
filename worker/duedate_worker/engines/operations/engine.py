"""The engine for `plan`: promises first, then the weighted flow time."""

from functools import cached_property
from typing import ClassVar

from duedate_worker import limits
from duedate_worker.engines.allowance import Clock, Moves
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.comparing import best_of
from duedate_worker.engines.operations.heuristic.dispatching import (
    first_schedules,
    is_avoidably_late,
)
from duedate_worker.engines.operations.proof.prover import SET_SEARCH, PlanProver
from duedate_worker.engines.operations.tardiness import TardinessProblem
from duedate_worker.engines.parallel_machines.engine import ParallelMachinesEngine
from duedate_worker.engines.protocol import FirstSchedules, Improvement, Purpose
from duedate_worker.kernels.loading import Kernels
from duedate_worker.model.problem import Problem
from duedate_worker.model.promises_first import PromisesFirst
from duedate_worker.model.schedule import Schedule

_WARM_UPS = "duedate_worker.engines.operations.heuristic.warm_ups"
_ANNEALING, _RESTORING = f"{_WARM_UPS}:annealing", f"{_WARM_UPS}:restoring"
_BEAM = f"{_WARM_UPS}:beam"


class OperationsEngine(PlanProver):
    """Plans any shop but a job shop, with its running and frozen work."""

    all_kernels: ClassVar[Kernels] = (
        _ANNEALING,
        _RESTORING,
        _BEAM,
        *SET_SEARCH,
        *ParallelMachinesEngine.all_kernels,
    )

    @staticmethod
    def supports(problem: Problem) -> bool:
        return isinstance(problem.objective, PromisesFirst) and not problem.is_job_shop

    def require_within_limits(self) -> None:
        limits.require_within(len(self.problem), limits.JOBS_PER_SHOP, "jobs in one plan")

    def kernels(self, purpose: Purpose) -> Kernels:
        own: Kernels = (_ANNEALING, _RESTORING)
        tardiness = TardinessProblem.of(self.problem) if self._starts_late else None
        own += tardiness.engine.kernels("improve") if tardiness else ()
        own += (_BEAM,) if tardiness and tardiness.suits_a_beam else ()
        if purpose == "prove":
            own += self.proof_kernels(best_of(self.problem, *self._first_schedules))
        return tuple(dict.fromkeys(own))

    def closed_form(self) -> None:
        """None is needed: where sorting the jobs is optimal, the first bounds prove it."""

    def first_schedules(self) -> FirstSchedules:
        return self._first_schedules

    def improve(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        from duedate_worker.engines.operations.heuristic.stages import improve_both_costs

        if not is_avoidably_late(self.problem, start):
            return self.improve_flow_time(start, seed, budget)
        return improve_both_costs(self.problem, start, seed, budget)

    def improve_in_moves(self, start: Schedule, seed: int, moves: int) -> Improvement:
        from duedate_worker.engines.operations.heuristic.improve import improve_plan

        return improve_plan(self.problem, start, seed, Moves(moves))

    def improve_flow_time(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        """As `improve`, once no schedule is less tardy than `start`."""
        from duedate_worker.engines.operations.heuristic.improve import improve_plan

        return improve_plan(self.problem, start, seed, Clock(budget), is_settled=True)

    @cached_property
    def _first_schedules(self) -> FirstSchedules:
        return first_schedules(self.problem)

    @cached_property
    def _starts_late(self) -> bool:
        """If not, no schedule of the run is late either, and the older engines are never called."""
        return is_avoidably_late(self.problem, best_of(self.problem, *self._first_schedules))
