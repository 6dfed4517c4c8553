"""Undo changes to a plan that gain nothing: equal machines or equal jobs that changed places."""

from typing import cast

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.problem import Problem, Sequences
from duedate_worker.model.promises_first import PromisesFirst
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import timed


def steadied(problem: Problem, schedule: Schedule, earlier: Sequences) -> Schedule:
    """A schedule that is no worse, and more like `earlier`. Each job must be one operation."""
    lengths, listed = list(map(len, earlier)), np.concatenate(earlier)
    machines, positions = np.empty((2, len(problem)), np.int64)
    machines[listed] = np.repeat(np.arange(len(earlier)), lengths)
    positions[listed] = np.concatenate(list(map(np.arange, lengths)))
    sequences = _with_machines_matched(problem, schedule, machines)
    schedule = Schedule(sequences, schedule.starts, schedule.ends)

    shop, objective = problem.shop, cast("PromisesFirst", problem.objective)
    pinned = np.zeros(len(problem))
    pinned[np.concatenate(problem.pinned)] = np.concatenate(problem.pinned) + 1
    work = (problem.processing_times, objective.late_weights, shop.families, pinned)
    eligibility = _classes(*np.packbits(shop.eligible, axis=1).T)
    # Jobs that differ in their dates alone can often change places too, so that is tried first.
    for dates in ((), (objective.deadlines, problem.releases)):
        classes = _classes(*work, eligibility, *dates)
        takers = _takers(schedule, classes, machines, positions)
        takers = _where_harmless(problem, schedule, classes, takers)
        schedule = timed(problem, [takers[sequence] for sequence in schedule.sequences])
    return schedule


def _with_machines_matched(problem: Problem, schedule: Schedule, earlier: Ints) -> Sequences:
    """Among equal machines, give each sequence to the one that had most of its jobs."""
    shop, count = problem.shop, len(problem.shop)
    states = zip(shop.speeds, shop.free_from, shop.first_families, shop.eligible.T, strict=True)
    kinds = [
        (*state, may_run.tobytes(), pinned.tobytes())
        for (*state, may_run), pinned in zip(states, problem.pinned, strict=True)
    ]
    shared = np.bincount(schedule.machines * count + earlier, minlength=count**2)
    shared = 2 * shared + np.eye(count, dtype=np.int64).ravel()  # On a tie, a sequence stays.
    sequences, unplaced, untaken = list(schedule.sequences), set(range(count)), set(range(count))
    for pair in np.argsort(-shared, kind="stable").tolist():
        source, target = divmod(pair, count)
        if source in unplaced and target in untaken and kinds[source] == kinds[target]:
            sequences[target] = schedule.sequences[source]
            unplaced.remove(source)
            untaken.remove(target)
    return sequences


def _classes(*columns: Floats | Ints) -> Ints:
    """A number for each row, which is the same for equal rows."""
    order = np.lexsort(columns)
    rows = np.column_stack(columns)[order]
    classes = np.zeros(len(order), np.int64)
    classes[order[1:]] = (rows[1:] != rows[:-1]).any(axis=1).cumsum()
    return classes


def _takers(schedule: Schedule, classes: Ints, machines: Ints, positions: Ints) -> Ints:
    """For each job, which of its class takes its place: if possible one that had that machine."""

    def keys(on: Ints, turns: Floats | Ints) -> Ints:
        groups = classes * len(schedule.sequences) + on
        order = np.lexsort((turns, groups))
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order)) - groups[order].searchsorted(groups[order])
        return groups * len(order) + ranks

    now, before = keys(schedule.machines, schedule.ends), keys(machines, positions)
    _, places, stayers = np.intersect1d(now, before, assume_unique=True, return_indices=True)
    takers = np.empty(len(classes), np.int64)
    takers[places] = stayers
    by_end, by_position = np.lexsort((schedule.ends, classes)), np.lexsort((positions, classes))
    takers[by_end[~np.isin(by_end, places)]] = by_position[~np.isin(by_position, stayers)]
    return takers


def _where_harmless(problem: Problem, schedule: Schedule, classes: Ints, takers: Ints) -> Ints:
    """Leave a class as it is if one of its jobs would be later than promised, or not released."""
    objective, ends = cast("PromisesFirst", problem.objective), np.empty(len(takers))
    ends[takers] = schedule.ends
    is_later = objective.tardiness(ends) > objective.tardiness(schedule.ends)
    is_harmed = is_later | (problem.releases[takers] > schedule.starts)
    return np.where(np.isin(classes, classes[is_harmed]), np.arange(len(takers)), takers)
