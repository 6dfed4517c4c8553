"""Forward loading: how an ERP schedules with finite capacity, and our baseline for job shops."""

from bisect import bisect_right

import numpy as np

from duedate_worker.arrays import Ints
from duedate_worker.model.partial_schedule import PartialSchedule
from duedate_worker.model.problem import Problem, Sequences

_MOST_PLACES = 200
"""How many places on a machine are tried before its end, so that the effort stays linear."""


def forward_loaded(problem: Problem, jobs: Ints, kept: Sequences | None = None) -> Sequences:
    """Put each operation of these jobs in turn into the gap in which it ends first.

    Nothing that is placed already is delayed. The machines begin with the sequences `kept`, which
    must include the running and frozen work, and by default are just that.
    """
    kept = problem.pinned if kept is None else kept
    loaded, is_kept = PartialSchedule(problem), np.zeros(len(problem.operations), dtype=bool)
    loaded.add_sequences(kept)
    is_kept[np.concatenate(kept)] = True
    operations = problem.operations.of_jobs(jobs)
    for operation in operations[~is_kept[operations]].tolist():
        gaps = (_first_gap(loaded, operation, machine) for machine in loaded.choices(operation))
        loaded.ends[operation], machine, place, loaded.starts[operation] = min(gaps)
        loaded.sequences[machine].insert(place, operation)
    return loaded.schedule().sequences


def _first_gap(
    loaded: PartialSchedule, operation: int, machine: int
) -> tuple[float, int, int, float]:
    """The operation's end, the machine, its place in the sequence and its start."""
    sequence, starts, ends = loaded.sequences[machine], loaded.starts, loaded.ends
    duration = loaded.problem.durations.item(operation, machine)
    pinned = len(loaded.problem.pinned[machine])
    first = bisect_right(sequence, loaded.arrival(operation), lo=pinned, key=starts.__getitem__)
    for place in range(first, min(len(sequence), first + _MOST_PLACES)):
        previous, following = sequence[place - 1] if place else None, sequence[place]
        if previous is not None and ends[previous] + duration > starts[following]:
            continue
        start, ends[operation] = loaded.after(previous, operation, machine)
        if loaded.after(operation, following, machine)[0] <= starts[following]:
            return ends[operation], machine, place, start
    start, end = loaded.as_last(operation, machine)
    return end, machine, len(sequence), start
