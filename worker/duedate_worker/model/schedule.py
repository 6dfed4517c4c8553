"""A schedule: the machine, the start and the end of every operation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.problem import Problem, Sequences

_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class Schedule:
    """What every engine returns. `check.broken_rule` says whether it keeps a problem's rules."""

    sequences: Sequences
    starts: Floats
    """By operation, as are `ends`. An operation's set-up comes before its start."""
    ends: Floats

    @classmethod
    def ending_at(cls, problem: Problem, sequences: Sequences, ends: Floats) -> Self:
        """Work out the starts where only the ends are given, and each job is one operation."""
        starts = np.empty(len(ends))
        for machine, sequence in enumerate(sequences):
            durations = problem.processing_times[sequence] / problem.shop.speeds[machine]
            setups = problem.shop.changeovers(machine, sequence)
            starts[sequence] = starts_before(problem, machine, sequence, ends, durations, setups)
        return cls(sequences, starts, ends)

    @cached_property
    def machines(self) -> Ints:
        """The machine of each operation."""
        machines = np.empty(len(self.ends), dtype=np.int64)
        for machine, sequence in enumerate(self.sequences):
            machines[sequence] = machine
        return machines

    def completion_times(self, problem: Problem) -> Floats:
        """When each job is done."""
        return self.ends[problem.routings.last] if problem.routings else self.ends


def starts_before(
    problem: Problem,
    machine: int,
    jobs: Ints,
    completion: Floats,
    durations: Floats,
    setups: Floats | float,
) -> Floats:
    """When these jobs of one machine start, if they take `durations` up to their `completion`.

    A job that starts as soon as it can gets exactly that time, without the subtraction's rounding.
    """
    ends = completion[jobs]
    ready = np.concatenate(([problem.shop.free_from[machine]], ends))[:-1]
    starts, soonest = ends - durations, np.maximum(ready + setups, problem.releases[jobs])
    return np.where(np.abs(starts - soonest) <= _ROUNDING * ends, soonest, starts)
