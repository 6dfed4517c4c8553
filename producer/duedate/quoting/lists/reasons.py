"""Works out why an order ends when it does, and what a sooner date would cost others."""

import math

import numpy as np

from duedate.model.quoted import Reason
from duedate.quoting.enquiry import waits_for
from duedate.quoting.insertion import better_than, promises
from duedate.quoting.lists.insertion import ListInsertion
from duedate.quoting.lists.work_list import Places
from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.schedule import Schedule


def reason_for(order: int, insertion: ListInsertion, schedule: Schedule, now: float) -> Reason:
    """Compare the order's place in the final plan with every other that it could take."""
    own_list, finish = insertion.list_of(order), insertion.ends[order]
    machine, position = own_list.machine, int((own_list.jobs == order).argmax())
    ahead = _work_ahead(order, insertion, schedule, now)
    insertion.put(own_list.without(order))
    limits = insertion.limits(with_margins=False)
    places = insertion.places(order, limits)
    is_own = (places.machine == machine) & (places.position == position)
    held_by = _held_by(order, insertion, places, int(is_own.argmax()), limits)
    reason = Reason(order, *ahead, waits_for(order, insertion.problem, schedule, now), held_by)
    if not math.isnan(wanted := float(insertion.wanted[order])):
        reason = reason._replace(wanted=wanted, possible=insertion.meets(order, finish))
    if wanted <= now:
        reason = reason._replace(is_past=True)
    elif reason.possible is False:
        in_time = places.only(places.finish <= wanted + insertion.rounding)
        if len(in_time.finish):
            reason = reason._replace(would_be_late=_least_harm(insertion, in_time, limits))
        else:
            reason = reason._replace(soonest=float(places.finish.min()))
    insertion.put(own_list)
    return reason


def _work_ahead(
    order: int, insertion: ListInsertion, schedule: Schedule, now: float
) -> tuple[int, float]:
    machine = int(schedule.machines[order])
    jobs = schedule.sequences[machine]
    jobs = jobs[: (jobs == order).argmax()]
    begins = schedule.starts[jobs] - insertion.problem.shop.changeovers(machine, jobs)
    left = schedule.ends[jobs] - np.maximum(begins, now)
    left = left[left > insertion.rounding]
    return len(left), float(left.sum())


def _held_by(
    order: int, insertion: ListInsertion, places: Places, own: int, limits: Floats
) -> int | None:
    """The first job that would be harmed at the nearest place that is both sooner and better."""
    is_better = ~places.is_harmless & (places.finish < places.finish[own] - insertion.rounding)
    costs = insertion.costs(order, places.finish, places.tardiness, places.delay)
    is_better &= better_than(costs, own)
    if not is_better.any():
        return None
    nearest = int(np.where(is_better, places.finish, -np.inf).argmax())
    harmed, _ = _harm(insertion, places, nearest, limits)
    return int(harmed[0]) if len(harmed) else None


def _least_harm(
    insertion: ListInsertion, places: Places, limits: Floats
) -> tuple[tuple[int, float], ...]:
    """Who ends how late at the one of these places that adds the least weighted tardiness."""
    dates = np.fmin(promises(insertion.problem), insertion.wanted)
    weights = insertion.problem.objective.late_weights

    def added(harm: tuple[Ints, Floats]) -> tuple[float, int]:
        jobs, ends = harm
        tardiness = ends - np.maximum(dates[jobs], insertion.ends[jobs])
        return float(weights[jobs] @ tardiness), len(jobs)

    harms = (_harm(insertion, places, place, limits) for place in _undominated(insertion, places))
    jobs, ends = min(harms, key=added)
    lateness = zip(jobs.tolist(), (ends - dates[jobs]).tolist(), strict=True)
    return tuple(sorted(lateness, key=lambda late: -late[1]))


def _undominated(insertion: ListInsertion, places: Places) -> list[int]:
    """Leave out each place that has a later one on its machine, which delays no job more."""
    kept = []
    for machine in np.unique(places.machine).tolist():
        rows = np.flatnonzero(places.machine == machine)[::-1]
        waits = np.append(insertion.lists[machine].waits, 0.0)
        reach = places.push[rows] + waits[places.position[rows]]
        least_later = np.minimum.accumulate(np.append(np.inf, reach))[:-1]
        kept += rows[reach < least_later - insertion.rounding].tolist()
    return kept


def _harm(
    insertion: ListInsertion, places: Places, place: int, limits: Floats
) -> tuple[Ints, Floats]:
    """The jobs that would end after their limits with the order at one place, and their ends."""
    work_list, position = insertion.lists[places.machine[place]], places.position[place]
    jobs, shifts = work_list.jobs[position:], work_list.shifts(position, places.push[place])
    ends = work_list.ends[position:] + shifts
    is_harmed = (ends > limits[jobs]) & (shifts > 0)
    return jobs[is_harmed], ends[is_harmed]
