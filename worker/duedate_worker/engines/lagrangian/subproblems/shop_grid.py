"""A shop's time grid, and how far each tick can be from the true time that it stands for."""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.lagrangian.subproblems.grid import DiscreteShop, TimeGrid, common_tick
from duedate_worker.model.problem import Problem
from duedate_worker.model.timing import earliest_ends

_NEVER = 2**40
"""More ticks than any grid has."""


class ShopTimes(NamedTuple):
    """A shop's true times. Machines that cannot be told apart form one *group*."""

    problem: Problem
    machines: Ints
    """Those that a schedule can use, group by group, with the largest group last."""
    groups: Ints
    """The group of each of those."""
    representatives: Ints
    """One machine of each group."""
    durations: Floats
    """By group, then by job; zero where the job may not run."""
    setups: Floats
    """NaN for one that would outlast the horizon."""
    horizon: float
    """A best schedule ends by then, at any k up to the `most_k` given."""

    @classmethod
    def of(cls, problem: Problem, most_k: float, cost: float = math.inf) -> Self:
        """Leave out the machines and set-ups that only a schedule dearer than `cost` would use."""
        shop, horizon = problem.shop, _horizon(problem, most_k, cost)
        durations = problem.processing_times / shop.speeds[:, None]
        is_of_use = shop.eligible.T & (shop.free_from[:, None] + durations <= horizon * (1 + 1e-9))
        traits = np.column_stack(
            (shop.speeds, shop.free_from, shop.setups[shop.first_families], is_of_use)
        )
        alike: dict[bytes, list[int]] = {}
        for machine in np.flatnonzero(is_of_use.any(axis=1)).tolist():
            alike.setdefault(traits[machine].tobytes(), []).append(machine)
        groups = sorted((group[: len(problem)] for group in alike.values()), key=len)
        representatives = np.array([group[0] for group in groups])
        setups = np.where(shop.setups <= horizon, shop.setups, np.nan)
        return cls(
            problem,
            machines=np.concatenate(groups),
            groups=np.repeat(np.arange(len(groups)), list(map(len, groups))),
            representatives=representatives,
            durations=np.where(is_of_use, durations, 0.0)[representatives],
            setups=setups if shop.has_setups else np.zeros((1, 1)),
            horizon=horizon,
        )

    @property
    def starts(self) -> Floats:
        """When each job is released, and then when each group is free."""
        problem = self.problem
        return np.append(
            np.maximum(problem.releases, 0.0), problem.shop.free_from[self.representatives]
        )

    def tick(self, ticks: int, due_dates: Floats | None = None) -> float | None:
        """The longest tick that divides all times; None if the horizon would take too many."""
        dates = () if due_dates is None else due_dates
        times = np.concatenate((self.durations.ravel(), self.setups.ravel(), self.starts, dates))
        tick = common_tick(times[times > 0], ticks)
        return tick if tick and self.horizon <= tick * ticks else None


def _horizon(problem: Problem, most_k: float, cost: float) -> float:
    horizon, due_dates = (
        problem.horizon,
        problem.objective.bases + most_k * problem.objective.powers,
    )
    if problem.idle:  # No best schedule waits once every job is released and due.
        waited = max(float(problem.shop.free_from.min()), float(problem.releases.max()))
        horizon += max(0.0, float(due_dates.max()) - waited)
    if not problem.objective.late_weights.all():
        return horizon
    # A set-up that is meant to forbid a change would else stretch the grid out of all use.
    too_late = np.maximum(
        due_dates + cost / problem.objective.late_weights, earliest_ends(problem)
    ).max()
    return min(horizon, 2 * float(too_late))


def exact_shop_grid(times: ShopTimes, ticks: int) -> TimeGrid | None:
    """Return a grid of at most `ticks` that loses nothing, if there is one.

    With idle time, the best start times lie on a grid only if the due dates do, so k must be fixed.
    """
    problem, (least, most) = times.problem, times.problem.objective.k_range
    if problem.idle and least < most:
        return None
    tick = times.tick(
        ticks, problem.objective.bases + least * problem.objective.powers if problem.idle else None
    )
    if tick is None:
        return None
    shop = _discretise(times, lambda values: np.rint(values / tick))
    clock = np.arange(round(times.horizon / tick) + 1, dtype=np.float64) * tick
    return TimeGrid(_shortest(shop), clock, clock, exact=True, shop=shop)


def rounded_shop_grid(times: ShopTimes, ticks: int) -> TimeGrid:
    """Round the times to about so many ticks in all.

    A schedule that never waits by choice keeps its rules in rounded times, and ends each job within
    the rounding errors of those before it. One that may wait is rounded down throughout, start
    times included, so that it stays feasible whatever they are.
    """
    idle, tick = times.problem.idle, _rounding_tick(times, ticks)
    shop = _discretise(times, lambda values: np.floor(values / tick + (1e-9 if idle else 0.5)))
    count = len(times.problem)
    clock = np.arange(math.ceil(times.horizon / tick) + 2 * count + 3, dtype=np.float64) * tick
    margin = 8 * count * np.finfo(np.float64).eps * (clock + tick)
    earliest = np.maximum(clock - _drift(times, shop, tick, clock, 1) - margin, 0.0)
    latest = clock + (tick if idle else _drift(times, shop, tick, clock, -1)) + margin
    return TimeGrid(_shortest(shop), earliest, latest, exact=False, shop=shop)


def _rounding_tick(times: ShopTimes, ticks: int) -> float:
    """A fraction of the exact tick if there is one, and else the tick that rounds least."""
    if tick := times.tick(ticks):
        return tick / max(1, int(ticks / 4 * tick / times.horizon))
    candidates = times.horizon / (ticks * np.linspace(0.8, 1, 128))
    sample = np.append(
        times.durations[times.durations > 0][:1000], times.setups[times.setups > 0][:200]
    )
    parts = sample / candidates[:, None]
    errors = parts % 1 if times.problem.idle else np.abs(parts - np.rint(parts))
    return float(candidates[(errors.sum(axis=1) * candidates).argmin()])


def _discretise(times: ShopTimes, rounded: Callable[[Floats], Floats]) -> DiscreteShop:
    problem, shop = times.problem, times.problem.shop
    starts = rounded(times.starts).astype(np.int64)
    lengths = np.where(times.durations > 0, np.maximum(rounded(times.durations), 1), 0)
    return DiscreteShop(
        lengths=np.ascontiguousarray(lengths, dtype=np.int64),
        releases=starts[: len(problem)],
        families=shop.families * shop.has_setups,
        setups=np.fmin(rounded(times.setups), _NEVER).astype(np.int64),
        speeds=shop.speeds[times.representatives],
        free_from=starts[len(problem) :],
        first_families=shop.first_families[times.representatives] * shop.has_setups,
        machines=times.machines,
        groups=times.groups,
        machine_count=len(shop),
        idle=problem.idle,
    )


def _shortest(shop: DiscreteShop) -> Ints:
    return np.asarray(np.where(shop.lengths > 0, shop.lengths, 2**62).min(axis=0))


def _drift(times: ShopTimes, shop: DiscreteShop, tick: float, clock: Floats, sign: int) -> Floats:
    """The most by which rounding can have put each tick ahead of the true time, or behind it.

    That is a knapsack: the errors of the jobs that fit before the tick, worst for their size first.
    """
    start = (sign * (np.append(shop.releases, shop.free_from) * tick - times.starts)).max()
    errors = (sign * (shop.lengths * tick - times.durations)).max(axis=0)
    errors += np.nan_to_num(sign * (shop.setups * tick - times.setups)).max(axis=0)[shop.families]
    errors, sizes = np.maximum(errors, 0.0), _shortest(shop) * tick
    worst = np.argsort(-errors / sizes)
    filled, drifted = (np.append(0.0, np.cumsum(each[worst])) for each in (sizes, errors))
    return np.asarray(max(start, 0.0) + np.interp(clock, filled, drifted))
