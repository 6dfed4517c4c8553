"""The engine for job shops, with the objective of `plan` or the paper's."""

from typing import ClassVar

from duedate_worker import limits
from duedate_worker.engines.allowance import Clock, Moves
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.job_shop.heuristic.dispatching import first_schedules
from duedate_worker.engines.job_shop.heuristic.shop_arrays import is_plain
from duedate_worker.engines.job_shop.proof.prover import PROOF_KERNELS, JobShopProver
from duedate_worker.engines.protocol import FirstSchedules, Improvement, Purpose
from duedate_worker.kernels.loading import Kernels
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule

_WARM_UPS = "duedate_worker.engines.job_shop.heuristic.warm_ups"
_ANNEALING, _PLAIN_ANNEALING = f"{_WARM_UPS}:annealing", f"{_WARM_UPS}:plain_annealing"
_LOADING = f"{_WARM_UPS}:loading"


class JobShopEngine(JobShopProver):
    """Schedules any shop in which jobs have routings, or machines downtime."""

    all_kernels: ClassVar[Kernels] = (_ANNEALING, _PLAIN_ANNEALING, *PROOF_KERNELS, _LOADING)

    @staticmethod
    def supports(problem: Problem) -> bool:
        return problem.is_job_shop

    def require_within_limits(self) -> None:
        limits.require_within(len(self.problem), limits.JOBS_PER_SHOP, "jobs in one plan")

    def kernels(self, purpose: Purpose) -> Kernels:
        annealing = _PLAIN_ANNEALING if is_plain(self.problem) else _ANNEALING
        return (annealing, *(self.proof_kernels() if purpose == "prove" else ()), _LOADING)

    def closed_form(self) -> None:
        """There is none."""

    def first_schedules(self) -> FirstSchedules:
        return first_schedules(self.problem)

    def improve(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        from duedate_worker.engines.job_shop.heuristic.improve import improve_plan

        return improve_plan(self.problem, start, seed, Clock(budget), budget.fleet)

    def improve_in_moves(self, start: Schedule, seed: int, moves: int) -> Improvement:
        from duedate_worker.engines.job_shop.heuristic.improve import improve_plan

        return improve_plan(self.problem, start, seed, Moves(moves))

    def improve_flow_time(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        from duedate_worker.engines.job_shop.heuristic.improve import improve_plan

        return improve_plan(self.problem, start, seed, Clock(budget), budget.fleet, is_settled=True)
