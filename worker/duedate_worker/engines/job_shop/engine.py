"""The engine for job shops, with the objective of `plan` or the paper's."""

from typing import ClassVar

import numpy as np

from duedate_worker import limits
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.job_shop.proof.prover import PROOF_KERNELS, JobShopProver
from duedate_worker.engines.protocol import FirstSchedules, Improvement, Purpose
from duedate_worker.kernels.loading import Kernels
from duedate_worker.model import dispatch
from duedate_worker.model.forward_loading import forward_loaded
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import timed


class JobShopEngine(JobShopProver):
    """Schedules any shop in which jobs have routings, or machines downtime."""

    all_kernels: ClassVar[Kernels] = PROOF_KERNELS

    @staticmethod
    def supports(problem: Problem) -> bool:
        return problem.is_job_shop

    def require_within_limits(self) -> None:
        limits.require_within(len(self.problem), limits.JOBS_PER_SHOP, "jobs in one plan")

    def kernels(self, purpose: Purpose) -> Kernels:
        return self.proof_kernels() if purpose == "prove" else ()

    def closed_form(self) -> None:
        """There is none."""

    def first_schedules(self) -> FirstSchedules:
        problem = self.problem
        least_work_first = np.argsort(problem.processing_times, kind="stable")
        return FirstSchedules(
            timed(problem, dispatch.as_listed(problem)),
            timed(problem, forward_loaded(problem, least_work_first)),
        )

    def improve(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        return Improvement(start, 1)
