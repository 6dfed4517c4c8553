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
        """Work out the starts where only the operations' ends are given."""
        if problem.is_job_shop:
            return cls(sequences, _starts_in_a_job_shop(problem, sequences, ends), ends)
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
        """When each job is done: after its last operation, and that one's wait."""
        if (routings := problem.routings) is None:
            return self.ends
        return self.ends[routings.last] + routings.waits[routings.last]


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


def _starts_in_a_job_shop(problem: Problem, sequences: Sequences, ends: Floats) -> Floats:
    """The latest starts that give these ends, or the soonest possible if those give them too."""
    shop, operations, starts = problem.shop, problem.operations, np.empty(len(ends))
    arrivals = np.roll(ends + operations.waits, 1)
    arrivals[operations.first] = problem.releases
    for machine, sequence in enumerate(sequences):
        free, setups = shop.free_from.item(machine), shop.changeovers(machine, sequence).tolist()
        for operation, setup in zip(sequence.tolist(), setups, strict=True):
            work, end = problem.durations.item(operation, machine), ends.item(operation)
            ready = max(shop.run(machine, free, setup)[1], arrivals.item(operation))
            start, soonest_end = shop.run(machine, ready, work)
            if abs(soonest_end - end) > _ROUNDING * end:
                start = shop.downtime.start_for(machine, end, work) if shop.downtime else end - work
            starts[operation], free = start, end
    return starts
