"""When machines are down, and how their work pauses then."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from duedate_worker import limits
from duedate_worker.arrays import Floats
from duedate_worker.errors import InputError

ROUNDING = 4e-12
"""A time this close to the start of a period, relatively, counts as that start.

Otherwise a rounding error could leave a crumb of work for when the machine is up again.
"""


@dataclass(frozen=True, eq=False)
class Downtime:
    """The periods in which machines do not work. Build it with `Downtime.checked`."""

    periods: tuple[Floats, ...]
    """For each machine, rows of from and to. They are in order, and do not touch."""
    known_until: float = math.inf
    """A machine's own hours repeat for ever, so they are listed only up to this time.

    Work is timed as if every machine were up from then on, so a schedule must not end later.
    """

    @classmethod
    def checked(cls, periods: Sequence[ArrayLike], known_until: float = math.inf) -> Self:
        """Take each machine's periods in any order. What lies before time zero is left out."""
        try:
            given = [np.array(each, dtype=np.float64).reshape(-1, 2) for each in periods]
        except ValueError:
            raise InputError("a period of downtime needs a start and an end") from None
        limits.require_within(sum(map(len, given)), limits.PERIODS_DOWN, "periods of downtime")
        if not all(np.isfinite(each).all() and (each[:, 0] <= each[:, 1]).all() for each in given):
            raise InputError("a period of downtime must be finite, and not end before it starts")
        if not known_until > 0:
            raise InputError("the machines' hours must be known for some time")
        return cls(tuple(_merged(np.maximum(each, 0.0)) for each in given), known_until)

    def __bool__(self) -> bool:
        return any(map(len, self.periods))

    @property
    def last_end(self) -> float:
        """From this time on, no machine is down."""
        return max((float(each[-1, 1]) for each in self.periods if len(each)), default=0.0)

    def run(self, machine: int, ready: float, work: float) -> tuple[float, float]:
        """When work that is ready at this time starts and ends on the machine."""
        starts, ends = self._edges[machine]
        period = bisect_right(ends, ready)
        if ready >= starts[period] * (1 - ROUNDING):
            ready, period = ends[period], period + 1
        clock = ready
        while clock + work > starts[period] * (1 + ROUNDING):
            clock, work, period = ends[period], work - (starts[period] - clock), period + 1
        return ready, clock + work

    def start_for(self, machine: int, end: float, work: float) -> float:
        """The latest time at which work can start on the machine, if it is to be done by `end`."""
        starts, ends = self._edges[machine]
        period = bisect_left(starts, end) - 1
        while period >= 0 and end - work < ends[period] * (1 - ROUNDING):
            end, work, period = starts[period], work - max(end - ends[period], 0.0), period - 1
        return max(end - work, ends[period]) if period >= 0 else end - work

    def before(self, machine: int, times: Floats) -> Floats:
        """For how long the machine has been down by each of these times."""
        periods = self.periods[machine]
        if not len(periods):
            return np.zeros(np.shape(times))
        totals = np.concatenate(([0.0], np.cumsum(periods[:, 1] - periods[:, 0])))
        return np.asarray(np.interp(times, periods.ravel(), np.repeat(totals, 2)[1:-1]))

    @cached_property
    def _edges(self) -> list[tuple[list[float], list[float]]]:
        """Each machine's starts, closed by an infinite one, and its ends."""
        return [([*each[:, 0].tolist(), math.inf], each[:, 1].tolist()) for each in self.periods]


def _merged(periods: Floats) -> Floats:
    periods = periods[periods[:, 0] < periods[:, 1]]
    if not len(periods):
        return periods
    periods = periods[np.argsort(periods[:, 0], kind="stable")]
    starts, ends = periods[:, 0], np.maximum.accumulate(periods[:, 1])
    is_apart = starts[1:] * (1 - 2 * ROUNDING) > ends[:-1]
    return np.column_stack((starts[np.append(True, is_apart)], ends[np.append(is_apart, True)]))
