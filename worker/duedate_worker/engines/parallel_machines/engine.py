"""The engine for any shop in which each job is one operation."""

from collections.abc import Iterator
from typing import ClassVar

from duedate_worker import limits
from duedate_worker.arrays import Ints
from duedate_worker.batches.block import Block
from duedate_worker.batches.permutations import order_at
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.prover import LagrangianProver
from duedate_worker.engines.lagrangian.tree.caveat import caveat
from duedate_worker.engines.lagrangian.tree.kernel_choice import (
    ONE_MACHINE_PROOFS,
    SHOP_PROOFS,
    proof_kernels,
)
from duedate_worker.engines.lagrangian.tree.nodes import first_bound
from duedate_worker.engines.protocol import Caveat, Pacing, Purpose
from duedate_worker.engines.sequencing.orders import as_sequences, is_allowed, time_order
from duedate_worker.kernels.loading import Kernels
from duedate_worker.model.problem import Problem

_SCAN = "duedate_worker.engines.parallel_machines.scan:warm_up"
_HEURISTIC = (
    "duedate_worker.engines.parallel_machines.heuristic.warm_ups:moves",
    "duedate_worker.engines.parallel_machines.heuristic.warm_ups:timing",
)

_VALUES_PER_RANGE = 5_000_000
"""Schedules × jobs: about half a second."""


class ParallelMachinesEngine(LagrangianProver):
    """Machines with speeds and eligibility, set-ups, releases, promises and idle time.

    It inherits `improve` and `scan` from `SequencingEngine`, and `explore` from `LagrangianProver`.
    Those call the methods here that work on orders.
    """

    all_kernels: ClassVar[Kernels] = (*_HEURISTIC, _SCAN, *ONE_MACHINE_PROOFS, *SHOP_PROOFS)

    @staticmethod
    def supports(problem: Problem) -> bool:
        return not (problem.is_job_shop or problem.has_pinned_work or problem.puts_promises_first)

    def require_within_limits(self) -> None:
        limits.require_within(len(self.problem), limits.JOBS_PER_SHOP, "jobs in one run of a shop")

    def kernels(self, purpose: Purpose) -> Kernels:
        if purpose == "enumerate":
            return (_SCAN,)
        return _HEURISTIC + (proof_kernels(self.problem) if purpose == "prove" else ())

    def closed_form(self) -> None:
        """None is known."""

    def compares_with_due_date_rule(self) -> bool:
        return True

    def improve_order(self, start: Ints, seed: int, budget: Budget) -> tuple[Ints, int]:
        from duedate_worker.engines.parallel_machines.heuristic.improve import improve_shop

        return improve_shop(self.problem, start, seed, budget)

    def polish_order(self, start: Ints, budget: Budget) -> tuple[Ints, int]:
        return self.improve_order(start, 0, budget)

    def caveat(self, memory_bytes: int) -> Caveat | None:
        reason = caveat(self.problem, memory_bytes)
        return Caveat(reason) if reason else None

    def pacing(self, only_the_proof_counts: bool) -> Pacing:
        """The more jobs, the less likely a proof, and the more time goes to better plans."""
        jobs = len(self.problem)
        share = min((jobs / 50) ** 2, max(1.0, jobs / 200))
        return Pacing(jobs**2 / 2500, improving_share=0.0 if only_the_proof_counts else share)

    def first_bound(self) -> float:
        return first_bound(self.problem)

    def range_size(self) -> int:
        return _VALUES_PER_RANGE // len(self.problem)

    def scan_orders(self, first: Ints, count: int, budget: Budget) -> tuple[Ints, float, int]:
        from duedate_worker.engines.parallel_machines.scan import scan_shop

        return scan_shop(self.problem, first, count, budget)

    def listing(self, first: int, count: int) -> Iterator[tuple[int, Block | None]]:
        problem = self.problem
        for rank in range(first, first + count):
            order, block = order_at(len(problem), len(problem.shop), rank), None
            if is_allowed(problem, order):
                block = Block.of_one(time_order(problem, order), as_sequences(problem, order))
            yield 1, block
