"""The rules of a shop and the cost, written out once more, to check a plan before anyone sees it.

This shares no code with the engines, the timing or the paper's sweep, and should stay that way.
"""

import math
import sys
from typing import Literal

import numpy as np

from duedate_worker.arrays import Bools, Floats, job_name
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule

_ROUNDING = 1e-11


def broken_rule(problem: Problem, schedule: Schedule, may_wait: bool) -> str | None:
    """Say how a schedule breaks the shop's rules, or None if it keeps them."""
    count = len(problem.operations)
    sizes = len(schedule.sequences), len(schedule.starts), len(schedule.ends)
    if sizes != (len(problem.shop), count, count):
        return "the plan does not fit the shop's machines and operations"
    if not np.array_equal(np.sort(np.concatenate(schedule.sequences)), np.arange(count)):
        return f"the plan does not have each {'operation' if problem.routings else 'job'} once"
    available = np.concatenate(([0.0], (schedule.ends + problem.operations.waits)[:-1]))
    available[problem.operations.first] = problem.releases
    for machine in range(len(problem.shop)):
        if fault := _broken_on(machine, problem, schedule, available, may_wait):
            return fault
    return None


def _broken_on(
    machine: int, problem: Problem, schedule: Schedule, available: Floats, may_wait: bool
) -> str | None:
    """Name the first fault on one machine. `available` is when its job allows each operation."""
    shop, operations, sequence = problem.shop, problem.operations, schedule.sequences[machine]
    starts, ends, allowed = schedule.starts[sequence], schedule.ends[sequence], available[sequence]
    families = np.concatenate(([shop.first_families[machine]], shop.families[sequence]))
    free = np.concatenate(([shop.free_from[machine]], ends))[:-1]
    setups, slack = shop.setups[families[:-1], families[1:]], _ROUNDING * np.abs(ends)
    durations = _times_on(machine, problem)[sequence] / shop.speeds[machine]
    down = shop.downtime.periods[machine] if shop.downtime else np.empty((0, 2))
    known_until = shop.downtime.known_until if shop.downtime else math.inf
    # On a clock that stands still while the machine is down, the rules are those without downtime.
    up_at_start, up_at_end = _time_up(down, starts), _time_up(down, ends)
    up_when_ready = _time_up(down, free) + setups
    pinned = problem.pinned[machine]
    due_next = np.concatenate((pinned, sequence[len(pinned) :]))[: len(sequence)]
    is_frozen = np.isin(sequence, np.concatenate(problem.frozen)) if problem.frozen else False
    kept = {  # Each is so written that a NaN breaks it.
        "{name} may not run on {place}": shop.eligible[sequence, machine],
        "{name} goes before the running or frozen work of {place}": sequence == due_next,
        "{name} is frozen on another machine than {place}": (
            (np.arange(len(sequence)) < len(pinned)) | np.logical_not(is_frozen)
        ),
        "{name} is running, but starts only at {start:g}": (
            ~shop.running[sequence] | (up_at_start <= _time_up(down, free) + slack)
        ),
        "{name} starts at {start:g}, before {what} at {allowed:g}": starts >= allowed - slack,
        "{name} starts at {start:g}, but {place} is not ready for it until {ready:g}": (
            (starts >= free - slack) & (up_at_start >= up_when_ready - slack)
        ),
        "{name} starts at {start:g}, while {place} is down": ~_is_down(down, starts, "right"),
        "{name} ends at {end:g}, while {place} is down": (
            ~(_is_down(down, ends, "left") & _is_down(down, ends - slack, "left"))
        ),
        "{place} waits for no reason before {name}": (
            may_wait | (up_at_start <= np.maximum(up_when_ready, _time_up(down, allowed)) + slack)
        ),
        "{name} takes {duration:g} on {place}, but runs from {start:g} to {end:g}": (
            np.isfinite(ends) & (np.abs(up_at_end - up_at_start - durations) <= slack)
        ),
        "{name} ends at {end:g}, past the time for which the machines' hours are known": (
            ends <= known_until
        ),
    }
    keeps_all = np.logical_and.reduce(list(kept.values()))
    if keeps_all.all():
        return None
    at = int(keeps_all.argmin())
    job = int(operations.jobs[sequence[at]])
    step = int(sequence[at] - operations.first[job])
    ending = "and its wait are over" if step and operations.waits[sequence[at] - 1] else "ends"
    return next(fault for fault, is_kept in kept.items() if not is_kept[at]).format(
        name=job_name(problem.ids, job) + (f", operation {step + 1}," if problem.routings else ""),
        place=f"machine {shop.names[machine]}",
        what=f"the one before it {ending}" if step else "its release",
        start=starts[at],
        end=ends[at],
        allowed=allowed[at],
        ready=shop.run(machine, free[at], setups[at])[1],
        duration=durations[at],
    )


def _times_on(machine: int, problem: Problem) -> Floats:
    times, longer = problem.operations.times, problem.operations.machine_times
    if longer:
        times, is_here = times.copy(), longer.machines == machine
        times[longer.operations[is_here]] = longer.times[is_here]
    return times


def _time_up(down: Floats, times: Floats) -> Floats:
    """For how long a machine with these periods of downtime has been up by each time."""
    if not len(down):
        return times
    lengths = down[:, 1] - down[:, 0]
    latest = np.maximum(np.searchsorted(down[:, 0], times) - 1, 0)
    earlier = (np.cumsum(lengths) - lengths)[latest]
    return np.asarray(times - earlier - np.clip(times - down[latest, 0], 0.0, lengths[latest]))


def _is_down(down: Floats, times: Floats, side: Literal["left", "right"]) -> Bools:
    """Is the machine down just to this side of each time?"""
    return np.asarray(np.searchsorted(down.ravel(), times, side) % 2 == 1)


def miscalculation(problem: Problem, completion: Floats, k: float, cost: float) -> str | None:
    """Say what is wrong with a plan's multiplier or cost, or None if they are right."""
    objective, promises = problem.objective, problem.objective.promised_dates
    due = np.full(len(problem), math.nan) if promises is None else promises.copy()
    quoted = np.isnan(due)
    is_too_high = objective.max_k is not None and k > objective.max_k
    if quoted.any() and (objective.k not in (None, k) or k < 0 or is_too_high):
        return f"the multiplier {k!r} is out of its range"
    quotes = k * problem.processing_times[quoted] ** objective.exponent
    due[quoted] = (completion if problem.puts_promises_first else problem.releases)[quoted] + quotes
    early, late = objective.early_weights, objective.late_weights
    penalties = np.where(completion > due, late, early) * np.abs(completion - due)
    total = math.fsum([*penalties.tolist(), objective.alpha * k * quoted.sum()])
    size = float((early + late) @ (np.abs(completion) + np.abs(problem.releases)))
    rounding = max(1e-14 * size, sys.float_info.min)
    if problem.puts_promises_first:  # It counts a job as on time that is late by rounding alone.
        rounding += float(late @ (2e-12 * np.abs(due) + 2e-9 * np.median(problem.processing_times)))
    if math.isclose(total, cost, rel_tol=1e-10, abs_tol=rounding):
        return None
    return f"the plan costs {total!r}, not {cost!r}"
