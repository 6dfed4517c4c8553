"""A plan's free jobs as the search over sets takes them: equal jobs and equal machines as one.

A set of jobs is the bits of one integer. Each job type has a run of bits, one for each of its
jobs, and a set that holds k of them has the k lowest.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self, cast

import numpy as np

from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.engines.lagrangian.subproblems.grid import common_tick
from duedate_worker.engines.operations.remainder import Remainder
from duedate_worker.model.promises_first import PromisesFirst
from duedate_worker.model.schedule import Schedule

MOST_JOBS = 62
_MOST_TICKS = 2**21
_MOST_STEPS = 2.0**38
"""Up to this many steps of cost, rounding errors add up to far less than one."""


class JobTypes(NamedTuple):
    """One entry for each set of jobs that cannot be told apart."""

    counts: Ints
    bits: Ints
    families: Ints
    releases: Floats
    late_weights: Floats
    flow_weights: Floats
    """Zero while only the tardiness counts."""
    promises: Floats
    deadlines: Floats
    """Infinite for a job that cannot be late at a cost."""
    latest_ends: Floats
    predecessors: Ints
    successors: Ints
    """The bits of the jobs that go before this one, and after it, if they share its machine."""

    def tardiness(self, ends: Floats) -> Floats:
        """The weighted tardiness of each type, for one row of completion times or many."""
        return self.late_weights * np.where(ends > self.deadlines, ends - self.promises, 0.0)

    def flow_time(self, ends: Floats) -> Floats:
        return self.flow_weights * (ends - self.releases)


class Group(NamedTuple):
    """Machines that cannot be told apart."""

    machines: Ints
    free_from: float
    durations: Floats
    """By job type; infinite for one that does not run here."""
    setups: Floats
    """From family to family. The last row is from the machine's first state."""


@dataclass(frozen=True, eq=False)
class SmallShop:
    """The jobs that bear on one of the two costs, and the machines that they can use."""

    rest: Remainder
    jobs: Ints
    """The plan's number for the job of each bit."""
    types: JobTypes
    groups: list[Group]
    """The largest is last."""
    fixed_flow_time: float
    """What every schedule has beyond that of `types`: for pinned work, and waits before now."""

    @classmethod
    def of(cls, rest: Remainder, with_flow_time: bool, all_on_time: bool = False) -> Self:
        """With `all_on_time`, the search may leave out every schedule that has a late job."""
        problem, objective = rest.problem, cast("PromisesFirst", rest.problem.objective)
        shop, jobs = problem.shop, rest.jobs_for(with_flow_time)
        weights = np.where(with_flow_time | rest.can_be_late, objective.late_weights, 0.0)[jobs]
        used, families = np.unique(shop.families[jobs] * shop.has_setups, return_inverse=True)
        releases = np.maximum(problem.releases[jobs], rest.free_from.min())
        times, promises = problem.processing_times[jobs], objective.bases[jobs]
        deadlines = np.where(rest.can_be_late, objective.deadlines, np.inf)[jobs]
        durations = np.where(shop.eligible[jobs].T, times / shop.speeds[:, None], np.inf)
        first_setups = shop.setups[np.ix_(rest.first_families, used)]

        ready = rest.free_from[:, None] + first_setups[:, families]
        latest = _latest_ends(np.maximum(ready, releases) + durations, rest.bridges[jobs])
        durations[np.maximum(rest.free_from[:, None], releases) + durations > latest] = np.inf

        traits = np.vstack((families, times, -weights, deadlines, releases, durations)).T
        _, firsts, kinds, counts = np.unique(
            traits, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        bits = ((1 << counts) - 1) << (np.cumsum(counts) - counts)
        goes_before = _precedence(traits[firsts], all_on_time)
        types = JobTypes(
            counts=counts,
            bits=bits,
            families=families[firsts],
            releases=releases[firsts],
            late_weights=weights[firsts],
            flow_weights=weights[firsts] * with_flow_time,
            promises=promises[firsts],
            deadlines=deadlines[firsts],
            latest_ends=latest[firsts],
            predecessors=bits @ goes_before,
            successors=goes_before @ bits,
        )
        setups = shop.setups[np.ix_(used, used)]
        groups = _groups(rest.free_from, durations[:, firsts], setups, first_setups, len(jobs))
        fixed = rest.flow_time + float(weights @ (releases - problem.releases[jobs]))
        return cls(rest, jobs[np.argsort(kinds.ravel(), kind="stable")], types, groups, fixed)

    @cached_property
    def runs_on(self) -> Ints:
        """For each group, the set of the jobs that it can run."""
        return np.array([self.types.bits @ np.isfinite(each.durations) for each in self.groups])

    @cached_property
    def earliest_ends(self) -> Floats:
        """No job of each type ends sooner."""
        releases = self.types.releases
        ends = [np.maximum(each.free_from, releases) + each.durations for each in self.groups]
        return np.asarray(np.min(ends, axis=0))

    def tick(self, *dates: Floats) -> float | None:
        """A length of which all completion times, and these dates, are multiples."""
        parts = [np.ravel(part) for group in self.groups for part in group[1:]]
        times = np.abs(np.concatenate((*parts, self.types.releases, *dates)))
        return common_tick(times[np.isfinite(times) & (times > 0)], _MOST_TICKS)

    def cost_step(self, of_flow_time: bool) -> float | None:
        """A number of which the types' weighted flow time, or else tardiness, is a multiple."""
        types, weights = self.types, self.types.late_weights[self.types.late_weights > 0]
        promises = types.promises[np.isfinite(types.deadlines) & (not of_flow_time)]
        tick = self.tick(promises)
        unit = common_tick(weights, _MOST_TICKS) if len(weights) else None
        if tick is None or unit is None:
            return None
        longest = self.rest.problem.horizon + np.abs(promises).max(initial=0.0)
        most = (types.late_weights @ types.counts) * longest
        return tick * unit if most <= _MOST_STEPS * tick * unit else None

    def schedule(self, sequences: dict[int, list[int]]) -> Schedule:
        """The plan in which each of these machines runs these job types in turn."""
        stops = np.cumsum(self.types.counts)
        waiting = [iter(jobs.tolist()) for jobs in np.split(self.jobs, stops[:-1])]
        placed = [
            np.array([next(waiting[kind]) for kind in sequences.get(machine, [])], dtype=np.int64)
            for machine in range(len(self.rest.free_from))
        ]
        return self.rest.completed(placed)


def _latest_ends(ends_alone: Floats, bridges: Bools) -> Floats:
    """Of any n machines, n − 1 other jobs leave one empty, so no job need end later than on that.

    Taking a bridge out may delay others. But it ends no later than its machine's last job.
    """
    machines, jobs = ends_alone.shape
    if machines < jobs:
        return np.full(jobs, np.inf)
    latest = np.sort(ends_alone, axis=0)[jobs - 1] * (1 + 1e-13)
    return np.asarray(np.where(bridges, latest.max(), latest))


def _precedence(traits: Floats, all_on_time: bool) -> Ints:
    """1 where the row's type is no worse before the column's, on any machine that has both."""
    families, times, lightness, deadlines, releases = traits.T[:5, :, None]
    goes_before = (families == families.T) & (times <= times.T) & (releases <= releases.T)
    goes_before &= (lightness <= lightness.T) & (deadlines <= deadlines.T)
    if releases.min() < releases.max():  # A wait between the two could use up the time gained.
        goes_before &= times == times.T
    goes_before &= all_on_time | (deadlines == deadlines.T) | np.isinf(deadlines.T)
    return np.asarray(np.triu(goes_before, 1), dtype=np.int64)


def _groups(
    free_from: Floats, durations: Floats, setups: Floats, first_setups: Floats, jobs: int
) -> list[Group]:
    alike: dict[bytes, list[int]] = {}
    traits = np.column_stack((free_from, durations, first_setups))
    for machine in np.flatnonzero(np.isfinite(durations).any(axis=1)).tolist():
        alike.setdefault(traits[machine].tobytes(), []).append(machine)
    return [
        Group(
            machines=np.array([first, *others][:jobs]),
            free_from=float(free_from[first]),
            durations=np.ascontiguousarray(durations[first]),
            setups=np.vstack((setups, first_setups[first])),
        )
        for first, *others in sorted(alike.values(), key=len)
    ]
