"""The engine for jobs that run back to back on one machine, each due at k·t^m."""

from collections.abc import Iterator
from typing import ClassVar

from duedate_worker import limits
from duedate_worker.arrays import Ints
from duedate_worker.batches.block import Block
from duedate_worker.batches.permutations import orders_from
from duedate_worker.batches.tails import back_to_back
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.prover import LagrangianProver
from duedate_worker.engines.lagrangian.tree.caveat import caveat
from duedate_worker.engines.lagrangian.tree.kernel_choice import (
    ONE_MACHINE_PROOFS,
    proof_kernels,
)
from duedate_worker.engines.lagrangian.tree.nodes import first_bound
from duedate_worker.engines.protocol import Caveat, Pacing, Purpose
from duedate_worker.engines.sequencing.cases import is_papers_case_but_for_k
from duedate_worker.engines.sequencing.orders import as_schedule
from duedate_worker.engines.single_machine.closed_forms import closed_form_order
from duedate_worker.kernels.loading import Kernels
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule

_SCAN = "duedate_worker.engines.single_machine.scan:warm_up"
_HEURISTIC = "duedate_worker.engines.single_machine.heuristic.improve:warm_up"

_VALUES_PER_RANGE = 80_000_000
"""Schedules × jobs: about half a second."""
_MOST_JOBS_WITHOUT_A_TIME_LIMIT = 1_800


class SingleMachineEngine(LagrangianProver):
    """The paper's case, with k free, capped or fixed.

    Its kernels know no waits, set-ups or machines, which makes them faster than a shop's.
    """

    all_kernels: ClassVar[Kernels] = (_HEURISTIC, _SCAN, *ONE_MACHINE_PROOFS)

    @staticmethod
    def supports(problem: Problem) -> bool:
        return is_papers_case_but_for_k(problem)

    def require_within_limits(self) -> None:
        limits.require_within(len(self.problem), limits.JOBS_PER_RUN, "jobs in one run")

    def kernels(self, purpose: Purpose) -> Kernels:
        if purpose == "enumerate":
            return (_SCAN,)
        return (_HEURISTIC, *(proof_kernels(self.problem) if purpose == "prove" else ()))

    def closed_form(self) -> Schedule | None:
        order = closed_form_order(self.problem)
        return None if order is None else as_schedule(self.problem, order)

    def compares_with_due_date_rule(self) -> bool:
        """Results with a limited k report their gain over the rule, while it is affordable."""
        return self.problem.objective.limits_k and len(self.problem) <= limits.JOBS_PER_SHOP

    def improve_order(self, start: Ints, seed: int, budget: Budget) -> tuple[Ints, int]:
        from duedate_worker.engines.single_machine.heuristic.improve import improve

        return improve(self.problem, start, seed, budget)

    def polish_order(self, start: Ints, budget: Budget) -> tuple[Ints, int]:
        from duedate_worker.engines.single_machine.heuristic.improve import POLISHING_SEED

        return self.improve_order(start, POLISHING_SEED, budget)

    def caveat(self, memory_bytes: int) -> Caveat | None:
        reason = caveat(self.problem, memory_bytes)
        is_vast = len(self.problem) > _MOST_JOBS_WITHOUT_A_TIME_LIMIT
        return Caveat(reason, needs_a_time_limit=is_vast) if reason else None

    def pacing(self, only_the_proof_counts: bool) -> Pacing:
        """A proof needs only about the right k to start from, so the opening is short.

        The more jobs, the less likely a proof, and the more time goes to better orders.
        """
        jobs = len(self.problem)
        opening = min(jobs**2 / 25_000, max(1.5, jobs / 1000))
        if only_the_proof_counts:
            return Pacing(opening, improving_share=min((jobs / 700) ** 2, 0.25))
        return Pacing(opening, improving_share=min((jobs / 250) ** 2, max(1.0, jobs / 5000)))

    def first_bound(self) -> float | None:
        """With a free k, the bound that needs no search is too low to show."""
        return first_bound(self.problem) if self.problem.objective.limits_k else None

    def range_size(self) -> int:
        return _VALUES_PER_RANGE // len(self.problem)

    def scan_orders(self, first: Ints, count: int, budget: Budget) -> tuple[Ints, float, int]:
        from duedate_worker.engines.single_machine.scan import scan

        return scan(self.problem, first, count, budget)

    def listing(self, first: int, count: int) -> Iterator[tuple[int, Block | None]]:
        orders = orders_from(len(self.problem), first, count)
        yield count, Block(back_to_back(self.problem.processing_times, orders), [orders])
