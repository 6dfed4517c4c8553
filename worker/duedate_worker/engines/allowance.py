"""How much longer a search may go on, by the clock or by a count of moves."""

import time
from typing import Protocol

from duedate_worker.engines.budget import Budget

_NOMINAL_MOVES, _NOMINAL_SECONDS = 10_000, 0.001
"""The speed to expect before any has been measured."""


class Allowance(Protocol):
    def left(self, spent: int) -> float:
        """How many more moves fit, after `spent` of them. The search ends at 0 or less."""


class Moves:
    """A number of moves. With it, a start and a seed decide the result."""

    def __init__(self, moves: int) -> None:
        self._moves = moves

    def left(self, spent: int) -> float:
        return self._moves - spent


class Clock:
    """A budget's time, at the speed so far. So an annealing cools in time on a busy machine too."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self._started = budget, time.monotonic()

    def left(self, spent: int) -> float:
        if self._budget.cancelled():
            return 0.0
        seconds = time.monotonic() - self._started
        return self._budget.remaining() * (spent + _NOMINAL_MOVES) / (seconds + _NOMINAL_SECONDS)
