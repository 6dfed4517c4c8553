"""Processing times as whole numbers of ticks, and the kinds of job that cannot be told apart."""

from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

import numpy as np

from duedate_worker.maths.arrays import Floats, Ints
from duedate_worker.maths.problem import Problem

_LONGEST = 2**21
"""Ticks in a whole schedule."""
_ROUNDING = 2.0**-50
"""A time is on the grid if it is this close, relatively: 0.1 + 0.2 is three tenths."""


class Grid(NamedTuple):
    ticks: Ints
    """Each job's length."""
    clock: Floats
    """The time at each tick, from 0 to the end of the schedule."""

    @property
    def horizon(self) -> int:
        return len(self.clock) - 1


def find_grid(times: Floats) -> Grid | None:
    """Find the longest tick that divides every time; None if a schedule would take too many."""
    distinct, which = np.unique(times, return_inverse=True)
    shortest = float(distinct[0])
    if float(distinct[-1]) / _LONGEST > shortest:
        return None
    ratios, parts = [], 1
    for ratio in (distinct / shortest).tolist():
        ratios.append(Fraction(ratio).limit_denominator(max(1, int(_LONGEST / ratio))))
        parts = lcm(parts, ratios[-1].denominator)
        if parts > _LONGEST or abs(float(ratios[-1]) - ratio) > _ROUNDING * ratio:
            return None
    lengths = [int(ratio * parts) for ratio in ratios]
    ticks = np.array(lengths, dtype=np.int64)[which] // gcd(*lengths)
    if ticks.sum() > _LONGEST:
        return None
    # Multiplying first keeps whole times exact.
    return Grid(ticks, np.arange(ticks.sum() + 1) * shortest / ticks.min())


def find_kinds(*columns: Floats | Ints) -> Ints:
    """Number the jobs from 0 so that those alike in every column get the same number."""
    _, kinds = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    return kinds.ravel().astype(np.int64)


def kinds_of(problem: Problem) -> Ints:
    return find_kinds(problem.processing_times, problem.early_weights, problem.late_weights)
