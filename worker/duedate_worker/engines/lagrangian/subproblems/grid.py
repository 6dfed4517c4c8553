"""Time in whole ticks: exact where the processing times allow it, and rounded where not."""

from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints

_LONGEST = 2**21
"""The most ticks in a schedule on an exact grid."""
_ROUNDING = 2.0**-50
"""A time is on the grid if it is this close, relatively: 0.1 + 0.2 is three tenths."""


class DiscreteShop(NamedTuple):
    """A shop with all its times in ticks. Machines that cannot be told apart form a *group*."""

    lengths: Ints
    """By group, then by job or job type; zero where the job may not run."""
    releases: Ints
    families: Ints
    setups: Ints
    speeds: Floats
    free_from: Ints
    """By group, as the speeds are."""
    first_families: Ints
    """The family that each group is set up for at first."""
    machines: Ints
    """The machines that a schedule can use."""
    groups: Ints
    """The group of each of those."""
    machine_count: int
    """Of the whole shop, unused ones included."""
    idle: bool

    def of_types(self, representatives: Ints) -> "DiscreteShop":
        """The same shop with one entry for each job type, in place of each job."""
        lengths = np.ascontiguousarray(self.lengths[:, representatives])
        releases, families = self.releases[representatives], self.families[representatives]
        return self._replace(lengths=lengths, releases=releases, families=families)

    def tick_step(self, group: int) -> int:
        """Without idle time, a group's jobs start and end only at multiples of this many ticks."""
        times = (
            self.lengths[group],
            self.releases,
            self.setups.ravel(),
            self.free_from[group : group + 1],
        )
        return 1 if self.idle else int(np.gcd.reduce(np.concatenate(times)))

    def order_of(self, jobs: Ints, positions: Ints) -> Ints:
        """Make an order from jobs in sequence, each with its machine's position in `machines`."""
        keys = np.append(2 * self.machines[positions], 2 * np.arange(self.machine_count - 1) + 1)
        breaks = np.full(self.machine_count - 1, len(jobs))
        return np.append(jobs, breaks)[np.argsort(keys, kind="stable")]


class TimeGrid(NamedTuple):
    """Each job's length in ticks, and the range of times that each tick may stand for."""

    ticks: Ints
    """Each job's length; in a shop, on the machine that is fastest for it."""
    earliest: Floats
    latest: Floats
    """By tick, the range of true times that it stands for. On an exact grid, the two are equal."""
    exact: bool
    shop: DiscreteShop | None = None
    """None if the jobs run back to back on one machine."""

    def completion_times(self, order: Ints) -> Floats:
        completion = np.empty(len(order))
        completion[order] = self.latest[np.cumsum(self.ticks[order])]
        return completion


def common_tick(times: Floats, horizon: int) -> float | None:
    """Find the longest tick that divides every time; None if one would take over `horizon`."""
    horizon, distinct = min(horizon, _LONGEST), np.unique(times)
    shortest = float(distinct[0])
    if float(distinct[-1]) > shortest * horizon:
        return None
    parts = 1
    for ratio in (distinct / shortest).tolist():
        if abs(ratio * parts - round(ratio * parts)) <= _ROUNDING * ratio * parts:
            continue
        fraction = Fraction(ratio).limit_denominator(max(1, int(horizon / ratio)))
        parts = lcm(parts, fraction.denominator)
        if parts > horizon or abs(float(fraction) - ratio) > _ROUNDING * ratio:
            return None
    return shortest / parts


def exact_grid(times: Floats, horizon: int) -> TimeGrid | None:
    """None if the jobs would take over `horizon` ticks in all."""
    tick = common_tick(times, horizon)
    if not tick or (ticks := _ticks(times, tick)).sum() > min(horizon, _LONGEST):
        return None
    clock = np.arange(ticks.sum() + 1) * tick
    return TimeGrid(ticks, clock, clock, exact=True)


def rounded_grid(times: Floats, horizon: int) -> TimeGrid:
    """Round the times to about `horizon` ticks in all, picking the tick that rounds least."""
    candidates = times.sum() / (horizon * np.linspace(0.8, 1, 128))
    rounded = _ticks(times, candidates[:, None]) * candidates[:, None]
    tick = candidates[np.abs(times - rounded).sum(axis=1).argmin()]
    ticks = _ticks(times, tick)
    errors = times - ticks * tick
    margin = 4 * len(times) * np.finfo(np.float64).eps * times.sum()
    clock = np.arange(ticks.sum() + 1) * tick
    return TimeGrid(
        ticks,
        earliest=np.maximum(clock + errors[errors < 0].sum() - margin, 0.0),
        latest=clock + errors[errors > 0].sum() + margin,
        exact=False,
    )


def _ticks(times: Floats, tick: Floats | float) -> Ints:
    return np.maximum(np.rint(times / tick), 1).astype(np.int64)
