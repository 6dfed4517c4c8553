"""Time in whole ticks: exactly where the processing times allow it, and roughly where not."""

from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from duedate_worker.maths.arrays import Floats, Ints

_LONGEST = 2**21
"""The most ticks in a schedule on an exact grid."""
_ROUNDING = 2.0**-50
"""A time is on the grid if it is this close, relatively: 0.1 + 0.2 is three tenths."""


class Grid(NamedTuple):
    """Each job's length in ticks, and the range of times that each tick may stand for."""

    ticks: Ints
    earliest: Floats
    latest: Floats
    exact: bool

    def completion_times(self, order: Ints) -> Floats:
        completion = np.empty(len(order))
        completion[order] = self.latest[np.cumsum(self.ticks[order])]
        return completion


def exact_grid(times: Floats, horizon: int) -> Grid | None:
    """Find the longest tick that divides every time; None if that takes over `horizon` ticks."""
    horizon = min(horizon, _LONGEST)
    distinct, which = np.unique(times, return_inverse=True)
    shortest = float(distinct[0])
    if float(distinct[-1]) > shortest * horizon:
        return None
    ratios, parts = [], 1
    for ratio in (distinct / shortest).tolist():
        ratios.append(Fraction(ratio).limit_denominator(max(1, int(horizon / ratio))))
        parts = lcm(parts, ratios[-1].denominator)
        if parts > horizon or abs(float(ratios[-1]) - ratio) > _ROUNDING * ratio:
            return None
    ticks = np.array([int(ratio * parts) for ratio in ratios], dtype=np.int64)[which]
    if ticks.sum() > horizon:
        return None
    clock = np.arange(ticks.sum() + 1) * (shortest / parts)
    return Grid(ticks, clock, clock, exact=True)


def rough_grid(times: Floats, horizon: int) -> Grid:
    """Round the times to about `horizon` ticks in all, picking the tick that rounds least."""
    candidates = times.sum() / (horizon * np.linspace(0.8, 1, 128))
    rounded = _ticks(times, candidates[:, None]) * candidates[:, None]
    tick = candidates[np.abs(times - rounded).sum(axis=1).argmin()]
    ticks = _ticks(times, tick)
    errors = times - ticks * tick
    margin = 4 * len(times) * np.finfo(np.float64).eps * times.sum()
    clock = np.arange(ticks.sum() + 1) * tick
    return Grid(
        ticks,
        earliest=np.maximum(clock + errors[errors < 0].sum() - margin, 0.0),
        latest=clock + errors[errors > 0].sum() + margin,
        exact=False,
    )


def _ticks(times: Floats, tick: Floats) -> Ints:
    return np.maximum(np.rint(times / tick), 1).astype(np.int64)
