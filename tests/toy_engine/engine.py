"""A toy engine for a flow shop: every job goes first to one machine and then to a second.

Both machines take the jobs in the same order, and a schedule is optimal among those. It is the
worked example of docs/engines.md.
"""

import itertools

import numpy as np

from duedate_worker import limits
from duedate_worker.engines.protocol import (
    Exploration,
    FirstSchedules,
    Improvement,
    OpenNode,
    Pacing,
)
from duedate_worker.errors import InputError
from duedate_worker.model.schedule import Schedule

_JOBS_TRIED_AT_ONCE = 4
"""A node with no more jobs left than this is closed by trying all their orders."""


class FlowShopEngine:
    all_kernels = ()

    def __init__(self, problem):
        self.problem = problem

    @staticmethod
    def supports(problem):
        shop, first_then_second = problem.shop, np.tile(np.eye(2, dtype=bool), (len(problem), 1))
        is_flow_shop = np.array_equal(shop.eligible, first_then_second)
        has_two_operations = (problem.operations.counts == 2).all()
        return has_two_operations and is_flow_shop and not (problem.idle or shop.has_setups)

    def require_within_limits(self):
        limits.require_within(len(self.problem), 8, "jobs in a flow shop")

    def kernels(self, purpose):
        return ()

    def closed_form(self):
        return None

    def first_schedules(self):
        shortest_first = np.argsort(self.problem.processing_times)
        return FirstSchedules(self._timed(range(len(self.problem))), self._timed(shortest_first))

    def improve(self, start, seed, budget):
        """Swap two jobs at random, and keep what is better."""
        rng, best, evaluated = np.random.default_rng(seed), start, 0
        while not (evaluated and budget.spent()):
            jobs = self.problem.operations.jobs[best.sequences[0]]
            pair = rng.integers(len(jobs), size=2)
            jobs[pair] = jobs[pair[::-1]]
            best, evaluated = min(best, self._timed(jobs), key=self._cost), evaluated + 1
        return Improvement(best, evaluated)

    # The rest makes it a Prover. A node is the schedules that begin with the jobs of its `head`.

    def caveat(self, memory_bytes):
        return None

    def pacing(self, only_the_proof_counts):
        return Pacing(opening_seconds=0.01, improving_share=0.0)

    def first_bound(self):
        return None

    def root(self, cost):
        return OpenNode(bound=0.0, head=[])

    def explore(self, node, best, budget):
        rest = sorted(set(range(len(self.problem))) - set(node.head))
        if len(node.head) + len(rest) != len(self.problem):
            raise InputError("this node does not fit the run's jobs")
        if len(rest) > _JOBS_TRIED_AT_ONCE:
            parts = tuple(OpenNode(bound=node.bound, head=[*node.head, job]) for job in rest)
            return Exploration(parts, None, best, evaluated=0)
        schedules = [self._timed([*node.head, *tail]) for tail in itertools.permutations(rest)]
        cheapest = min(schedules, key=self._cost)
        best = min(best, cheapest, key=self._cost)
        return Exploration((), self._cost(cheapest), best, len(schedules))

    def require_readable(self, node):
        if set(dict(node)) != {"bound", "head"}:
            raise InputError("malformed node")

    def split_further(self, parent, parts):
        return list(parts)

    def _timed(self, jobs):
        """Start each operation as soon as its job and its machine allow."""
        shop, operations = self.problem.shop, self.problem.operations
        firsts, free = operations.first[list(jobs)], shop.free_from.copy()
        starts, ends = np.empty(len(operations)), np.empty(len(operations))
        for first in firsts:
            ready = self.problem.releases[operations.jobs[first]]
            for machine, operation in enumerate((first, first + 1)):
                starts[operation] = max(ready, free[machine])
                ready = starts[operation] + operations.times[operation] / shop.speeds[machine]
                ends[operation] = free[machine] = ready
        return Schedule([firsts, firsts + 1], starts, ends)

    def _cost(self, schedule):
        return self.problem.objective.evaluate(schedule.completion_times(self.problem)).cost
