"""Looks back on a finished replay: whether the shop could have done it, and where orders waited."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.check import broken_rule
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.replay.floor import Floor
from duedate_worker.replay.stream import Stream


class Delays(NamedTuple):
    """Why each order took as long as it did."""

    queues: Floats
    """How long it waited for machines in all."""
    machines: Ints
    longest_queues: Floats
    """These two are for the machine at which it waited longest."""
    overruns: Floats
    """How much longer than estimated its own operations took."""


def completion_times(stream: Stream, floor: Floor) -> Floats:
    steps = stream.problem.operations
    return floor.ends[steps.last] + steps.waits[steps.last]


def delays(stream: Stream, seed: int, floor: Floor) -> Delays:
    problem, steps = stream.problem, stream.problem.operations
    arrivals = np.roll(floor.ends + steps.waits, 1)
    arrivals[steps.first] = stream.quoted_at
    queues = np.zeros((len(problem), len(problem.shop)))
    np.add.at(queues, (steps.jobs, floor.machines), (floor.starts - arrivals).clip(0))
    estimates = problem.durations[np.arange(len(steps)), floor.machines]
    overruns = np.add.reduceat(estimates * (stream.drawn_factors(seed) - 1), steps.first)
    return Delays(queues.sum(axis=1), queues.argmax(axis=1), queues.max(axis=1), overruns)


def rule_broken_on(stream: Stream, seed: int, floor: Floor) -> str | None:
    """Give what the floor did to the independent check, as a schedule with the actual times.

    Set-ups are left out, since a machine may have been set up for work that then went elsewhere.
    """
    whole, factors = stream.problem, stream.drawn_factors(seed)
    steps, longer = whole.operations, whole.operations.machine_times
    longer = longer and longer._replace(times=longer.times * factors[longer.operations])
    steps = replace(steps, times=steps.times * factors, machine_times=longer)
    actual = Problem.checked(
        steps.work,
        ids=whole.ids,
        release_times=stream.quoted_at,
        machines=replace(whole.shop, setups=np.zeros_like(whole.shop.setups)),
        routings=steps,
    )
    in_turn = np.argsort(floor.starts, kind="stable")
    sequences = [in_turn[floor.machines[in_turn] == each] for each in range(len(whole.shop))]
    return broken_rule(actual, Schedule(sequences, floor.starts, floor.ends), may_wait=True)
