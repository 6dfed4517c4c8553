"""How far a run has come, and how large a population and how long a round it has time for."""

import math
import time
from typing import NamedTuple

from duedate_worker.engines.budget import Fleet
from duedate_worker.engines.job_shop.heuristic.parameters import Tuning, latitude
from duedate_worker.model.problem import Problem

_NOMINAL_MOVES, _NOMINAL_SECONDS = 300_000, 0.05
"""The speed to expect before any has been measured."""
_SHORTEST_HORIZON = 8.0
"""A run without a time limit aims at this many seconds, then at twice as many, and so on."""
_REFERENCE_ROUNDS = 100


class Age(NamedTuple):
    """For how long a population has evolved. Of slices that ran side by side, only one counts."""

    moves: int = 0
    seconds: float = 0.0


class Outlook(NamedTuple):
    progress: float
    """From 0 at the start of the run to 1 at its end."""
    members: int
    """1 if the run has no time for a population."""
    round_moves: float


class Forecaster:
    """Looks ahead for one slice. If that is the whole run, the clock has no bearing."""

    def __init__(self, problem: Problem, fleet: Fleet, age: Age, tuning: Tuning) -> None:
        self._fleet, self._age, self._tuning = fleet, age, tuning
        self._operations, self._latitude = len(problem.operations), latitude(problem, tuning)
        self._began = time.monotonic()

    def age(self, spent: int) -> Age:
        """The population's, once the slice has spent this many moves."""
        return Age(self._age.moves + spent, self._age.seconds + time.monotonic() - self._began)

    def outlook(self, spent: int, left: float) -> Outlook:
        """`spent` and `left` are the moves of this slice."""
        tuning, age, seconds_after = self._tuning, self.age(spent), self._fleet.seconds_after
        if seconds_after is None:
            doublings = math.ceil(math.log2(max(age.seconds / _SHORTEST_HORIZON, 1)))
            seconds_after = _SHORTEST_HORIZON * 2**doublings - age.seconds
        speed = (age.moves + _NOMINAL_MOVES) / (age.seconds + _NOMINAL_SECONDS)
        own = age.moves + max(left, 1) + seconds_after * speed
        total = self._fleet.workers * own
        moves = tuning.round_moves * self._latitude * self._operations**tuning.round_exponent
        moves *= (total / moves / _REFERENCE_ROUNDS) ** tuning.lengthening
        moves = max(moves, tuning.fewest_round_moves)
        members = min(
            tuning.members_per_root_round * math.sqrt(total / moves),
            tuning.most_members,
            tuning.most_operations_shared / self._operations,
        )
        members = int(members) if members >= tuning.fewest_members * self._latitude else 1
        rounds = max(1, round(left / moves))  # Of equal length, so that none is cut short.
        return Outlook(age.moves / own, members, max(left / rounds, 1) if left else moves)
