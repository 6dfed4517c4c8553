"""Finds places for the operations of one order, by a beam search along its routing.

An operation that goes sooner mostly delays other jobs more, and only the later operations show
whether that pays. So each step keeps a range of placements, from the soonest to the cheapest.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from duedate.quoting.insertion import promises
from duedate.quoting.job_shop.loading import Loading, Timing
from duedate.quoting.job_shop.openings import Opening, Openings
from duedate_worker.arrays import Bools, Floats

Filter: TypeAlias = Callable[[Floats, Floats, Floats], Bools]
"""Says which placements are worth going on with, from their least finish, tardiness and delay."""


class Cost(NamedTuple):
    """What a placement does to the other jobs. Each is weighted."""

    harm: float = 0.0
    """How much later the jobs are that it makes late, or later."""
    tardiness: float = 0.0
    delay: float = 0.0


_Outlook: TypeAlias = tuple[float, Cost]
"""A time and a cost."""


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

    def harmless(self, tries: int, is_promising: Filter | None = None) -> list[Placement]:
        """Placements of the whole order: at least one, unless none is promising.

        Each step times up to `tries` of them. If it has more, it drops the unpromising ones.
        """
        return self._search(tries, is_promising, may_harm=False)

    def whatever_the_harm(self, tries: int, deadline: float) -> list[Placement]:
        """The soonest placement, and a range of those that finish by the deadline."""

        def is_promising(finish: Floats, _tardiness: Floats, _delay: Floats) -> Bools:
            return np.asarray(finish <= max(deadline, finish.min()))

        return self._search(tries, is_promising, may_harm=True)

    def is_harmless(self, placement: Placement) -> bool:
        return bool((placement.completions <= self.limits).all())

    def cost_of(self, completions: Floats) -> Cost:
        """What the jobs but the order lose, if they are complete at these times."""
        changes = (
            np.where(completions > self.limits, completions - self._late_from, 0.0),
            np.maximum(completions - self._promises, 0.0) - self._tardiness,
            completions - self._before,
        )
        return Cost._make((np.array(changes) @ self._weights).tolist())

    def _search(
        self, tries: int, is_promising: Filter | None, *, may_harm: bool
    ) -> list[Placement]:
        floor, operations = self._loading.floor, self.openings.operations
        release = floor.releases[operations[0]]
        beam = [Placement(self._loading.timing, (), -math.inf, release, Cost(), self._before)]
        least_times = self._problem.durations[operations].min(axis=1)
        spans = least_times + self._problem.operations.waits[operations]
        rests = np.cumsum(spans[::-1])[::-1]
        for operation, least_time, rest in zip(operations, least_times, rests, strict=True):
            outlooks = [(each.finish + rest, each.cost) for each in beam]
            kept = _spread(outlooks, _promising(outlooks, tries // 2, is_promising), tries // 2)
            found = [
                (each, opening)
                for each in map(beam.__getitem__, kept)
                for opening in self.openings.of(
                    operation, each.timing, each.finish, each.start, may_harm=may_harm
                )
            ]
            outlooks = [(opening.end + rest - least_time, each.cost) for each, opening in found]
            promising = _promising(outlooks, tries, is_promising)
            chosen = _spread([_estimate(*pair) for pair in found], promising, tries)
            beam = [self._extended(*found[each], operation) for each in chosen]
            if beam and not may_harm:
                # A latest end is right only up to rounding, which downtime can make a long delay.
                beam = list(filter(self.is_harmless, beam))
                beam = beam or [self._at_the_end(found[0][0], operation)]
        return beam

    def _at_the_end(self, placement: Placement, operation: int) -> Placement:
        """Put the next operation behind all the work of a machine, where it delays nothing."""
        timing, arrival = placement.timing, placement.finish
        openings = self.openings.of(operation, timing, arrival, math.inf, may_harm=False)
        return self._extended(placement, min(openings, key=lambda each: each.end), operation)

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


def _estimate(placement: Placement, opening: Opening) -> _Outlook:
    harm, tardiness, delay = placement.cost
    return opening.end, Cost(harm + opening.overrun, tardiness, delay + opening.delay)


def _promising(outlooks: Sequence[_Outlook], count: int, is_promising: Filter | None) -> list[int]:
    """All of them, if there is room for all."""
    if is_promising is None or len(outlooks) <= count:
        return list(range(len(outlooks)))
    rows = [(finish, cost.tardiness, cost.delay) for finish, cost in outlooks]
    return list(np.flatnonzero(is_promising(*np.transpose(rows))).tolist())


def _spread(points: Sequence[_Outlook], among: list[int], count: int) -> list[int]:
    """Choose among pairs of a time and a cost, first those that no other beats in both.

    If there are too many of these, they are taken at even steps from the soonest to the cheapest.
    """
    left = sorted(among, key=points.__getitem__)
    if len(left) <= count:
        return left
    chosen: list[int] = []
    while (room := count - len(chosen)) > 0:
        front = left[:1]
        beaten: list[int] = []
        for each in left[1:]:
            (front if points[each][1] < points[front[-1]][1] else beaten).append(each)
        steps = np.linspace(0, len(front) - 1, min(room, len(front))).round().astype(int)
        chosen, left = chosen + [front[step] for step in steps.tolist()], beaten
    return chosen
