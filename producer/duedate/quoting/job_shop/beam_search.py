"""Finds places for the operations of one order, by a beam search along its routing.

An operation that goes sooner mostly delays other jobs more, and only the later operations show
whether that pays. So each step keeps a range of placements, from the soonest to the cheapest.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from duedate.quoting.insertion import promises
from duedate.quoting.job_shop.loading import Loading, Timing
from duedate.quoting.job_shop.openings import Opening, Openings
from duedate_worker.arrays import Floats

_TRIES_PER_KEPT = 2


class Cost(NamedTuple):
    """What a placement does to the other jobs. Each is weighted."""

    harm: float = 0.0
    """How much later the jobs are that it makes late, or later."""
    tardiness: float = 0.0
    delay: float = 0.0


class Placement(NamedTuple):
    """The plan with the first operations of the order in it, or with all."""

    timing: Timing
    machines: tuple[int, ...]
    start: float
    """That of the last operation placed."""
    finish: float
    """When that one and its wait are over."""
    cost: Cost
    completions: Floats
    """Those of the other jobs, and 0 for the order."""


class BeamSearch:
    """The search for one order, which is not listed. A job that ends after its limit is harmed."""

    def __init__(
        self, loading: Loading, order: int, limits: Floats, dates: Floats, rounding: float
    ) -> None:
        """`dates` are those from which a harmed job's lateness counts."""
        self._loading, self._order, self._problem = loading, order, loading.floor.problem
        self._before = loading.completions(loading.timing.ends)
        self.limits = np.maximum(limits, self._before)
        self.openings = Openings(loading, order, self.limits, rounding)
        self._late_from = np.maximum(np.minimum(dates, self.limits), self._before)
        self._promises = promises(self._problem)
        self._tardiness = np.maximum(self._before - self._promises, 0.0)
        self._weights = np.array(self._problem.objective.late_weights)
        self._weights[order] = 0.0
        self.tried = 0

    def harmless(self, tries: int) -> list[Placement]:
        """Placements of the whole order, at least one. Each step times `tries` of them."""
        return self._search(tries, math.inf, may_harm=False)

    def whatever_the_harm(self, tries: int, deadline: float) -> list[Placement]:
        """The same, harmless or not. They finish by the deadline if any that was found does."""
        return self._search(tries, deadline, may_harm=True)

    def cost_of(self, completions: Floats) -> Cost:
        """What the jobs but the order lose, if they are complete at these times."""
        changes = (
            np.where(completions > self.limits, completions - self._late_from, 0.0),
            np.maximum(completions - self._promises, 0.0) - self._tardiness,
            completions - self._before,
        )
        return Cost._make((np.array(changes) @ self._weights).tolist())

    def _search(self, tries: int, deadline: float, *, may_harm: bool) -> list[Placement]:
        floor, operations = self._loading.floor, self.openings.operations
        release = floor.releases[operations[0]]
        beam = [Placement(self._loading.timing, (), -math.inf, release, Cost(), self._before)]
        least_times = self._problem.durations[operations].min(axis=1)
        waits = self._problem.operations.waits[operations]
        latest_ends = deadline - np.cumsum((least_times + waits)[::-1])[::-1] + least_times
        for operation, latest_end in zip(operations, latest_ends.tolist(), strict=True):
            kept = _spread([(each.finish, each.cost) for each in beam], tries // _TRIES_PER_KEPT)
            beam = self._step([beam[each] for each in kept], operation, tries, latest_end, may_harm)
        return beam

    def _step(
        self, beam: list[Placement], operation: int, tries: int, latest_end: float, may_harm: bool
    ) -> list[Placement]:
        """Going behind all that ends before the last operation starts rules out a deadlock."""
        found = [
            (each, opening)
            for each in beam
            for opening in self.openings.of(
                operation, each.timing, each.finish, each.start, may_harm=may_harm
            )
        ]
        latest_end = max(latest_end, min(opening.end for _, opening in found))
        found = [pair for pair in found if pair[1].end <= latest_end]
        estimates = [
            (opening.end, (cost.harm + opening.overrun, cost.tardiness, cost.delay + opening.delay))
            for (*_, cost, _), opening in found
        ]
        placements = [self._extended(*found[each], operation) for each in _spread(estimates, tries)]
        if may_harm:
            return placements
        # A latest end is right only up to rounding, which downtime can turn into a long delay.
        harmless = [each for each in placements if (each.completions <= self.limits).all()]
        return harmless or [
            self._extended(beam[0], self._at_the_end(beam[0], operation), operation)
        ]

    def _at_the_end(self, placement: Placement, operation: int) -> Opening:
        timing, arrival = placement.timing, placement.finish
        openings = self.openings.of(operation, timing, arrival, math.inf, may_harm=False)
        return min(openings, key=lambda opening: opening.end)

    def _extended(self, placement: Placement, opening: Opening, operation: int) -> Placement:
        """Put the next operation in, and time the plan anew."""
        self.tried += 1
        floor, following = self._loading.floor, opening.following
        previous, setups, ends = placement.timing
        timing = Timing(previous.copy(), setups.copy(), ends.copy())
        timing.previous[following], timing.ends[operation] = operation, opening.end
        if following < floor.count:
            timing.setups[following] = floor.setup(operation, following)
            self._loading.retime(timing, [following])
        completions = self._loading.completions(timing.ends)
        completions[self._order] = 0.0
        cost = self.cost_of(completions)
        machines, finish = (*placement.machines, opening.machine), opening.end
        finish += floor.waits[operation]
        return Placement(timing, machines, opening.start, finish, cost, completions)


def _spread(points: Sequence[tuple[float, tuple[float, ...]]], count: int) -> list[int]:
    """Choose among pairs of a time and a cost, first those that no other beats in both.

    If there are too many of these, they are taken at even steps from the soonest to the cheapest.
    """
    left = sorted(range(len(points)), key=points.__getitem__)
    if len(left) <= count:
        return left
    chosen: list[int] = []
    while (room := count - len(chosen)) > 0:
        front, beaten = left[:1], []
        for each in left[1:]:
            (front if points[each][1] < points[front[-1]][1] else beaten).append(each)
        steps = np.linspace(0, len(front) - 1, min(room, len(front))).round().astype(int)
        chosen, left = chosen + [front[step] for step in steps.tolist()], beaten
    return chosen
