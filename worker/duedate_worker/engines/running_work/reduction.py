"""A shop with running work as one in which any job may go first. The costs differ by a constant.

A running job's end is known. Its machine is free from then on, and set up for its family. If its
due date is known too, so is its cost, and the job is left out. Otherwise it still has a say in k,
so it stays, alone on an extra machine.
"""

from dataclasses import replace

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem, Sequences
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import earliest_ends


class Reduction:
    """The `reduced` problem of an `original`, and the way between their schedules.

    Its first `extra` jobs are running, each on the machine of its own number. The waiting jobs and
    the shop's machines follow, in their old order.
    """

    def __init__(self, original: Problem) -> None:
        self.original, running, objective = original, original.shop.running, original.objective
        least_k, most_k = objective.k_range
        # Where every job is running, all stay, since a problem cannot be empty.
        stays = running & ((objective.quoted & (least_k < most_k)) | running.all())
        self.extra = int(stays.sum())
        self._jobs = np.concatenate((np.flatnonzero(stays), np.flatnonzero(~running)))
        """The original number of each reduced job. `_numbers` is the reverse."""
        self._numbers = np.full(len(original), -1)
        self._numbers[self._jobs] = np.arange(len(self._jobs))
        self._running_ends = np.where(running, earliest_ends(original), np.nan)
        self.reduced = _with_only(original, self._jobs, self._machines())
        self.constant = _cost_of(original, np.flatnonzero(running & ~stays), self._running_ends)
        """What a schedule costs more in the original."""

    def reduced_schedule(self, schedule: Schedule) -> Schedule:
        running = self.original.shop.running
        alone = list(np.arange(self.extra)[:, None])
        waiting = [self._numbers[each[~running[each]]] for each in schedule.sequences]
        return Schedule(alone + waiting, schedule.starts[self._jobs], schedule.ends[self._jobs])

    def original_schedule(self, schedule: Schedule) -> Schedule:
        ends = self._running_ends.copy()
        ends[self._jobs] = schedule.ends
        return Schedule.ending_at(self.original, self.original_sequences(schedule.sequences), ends)

    def original_sequences(self, sequences: Sequences) -> Sequences:
        lanes = zip(self.original.shop.under_way, sequences[self.extra :], strict=True)
        return [np.concatenate((running, self._jobs[waiting])) for running, waiting in lanes]

    def _machines(self) -> Machines:
        """They are not `checked`, since with the extra ones they may pass the limit on machines."""
        shop, jobs, extra = self.original.shop, self._jobs, self.extra
        running, machines = np.nonzero(shop.eligible & shop.running[:, None])
        free_from, families = shop.free_from.copy(), shop.first_families.copy()
        free_from[machines], families[machines] = (
            self._running_ends[running],
            shop.families[running],
        )
        copied = shop.eligible[jobs[:extra]].argmax(axis=1)
        eligible = np.zeros((len(jobs), extra + len(shop)), dtype=bool)
        eligible[:extra, :extra] = np.eye(extra, dtype=bool)
        eligible[extra:, extra:] = shop.eligible[jobs[extra:]]
        return replace(
            shop,
            names=(*(shop.names[machine] for machine in copied), *shop.names),
            speeds=np.append(shop.speeds[copied], shop.speeds),
            free_from=np.append(shop.free_from[copied], free_from),
            first_families=np.append(shop.first_families[copied], families),
            families=shop.families[jobs],
            eligible=eligible,
            running=shop.running[jobs],
        )


def _with_only(problem: Problem, jobs: Ints, machines: Machines | None) -> Problem:
    """Some of the jobs, with the same costs and the same limits on k."""
    objective, promises = problem.objective, problem.objective.promised_dates
    return Problem.checked(
        problem.processing_times[jobs],
        objective.exponent,
        objective.alpha,
        objective.early_weights[jobs],
        objective.late_weights[jobs],
        release_times=problem.releases[jobs],
        promised_dates=None if promises is None else promises[jobs],
        k=objective.k,
        max_k=objective.max_k,
        machines=machines,
        idle=problem.idle,
    )


def _cost_of(problem: Problem, jobs: Ints, ends: Floats) -> float:
    """What some jobs cost, whose due dates do not depend on the others."""
    return _with_only(problem, jobs, None).objective.evaluate(ends[jobs]).cost if len(jobs) else 0.0
