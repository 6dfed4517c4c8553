"""Works out where an order waits in a job shop, and what a sooner date would cost others."""

import math

import numpy as np

from duedate.model.quoted import Reason, Stay
from duedate.quoting.enquiry import waits_for
from duedate.quoting.insertion import better_than
from duedate.quoting.job_shop.beam_search import BeamSearch, Placement
from duedate.quoting.job_shop.insertion import JobShopInsertion
from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.schedule import Schedule


def reason_for(order: int, insertion: JobShopInsertion, schedule: Schedule) -> Reason:
    """Compare the order's places in the final plan with sooner ones that would harm a promise."""
    problem, now = insertion.problem, insertion.loading.floor.now
    stays, ahead = _stays(order, insertion, schedule)
    work_ahead = sum(stay.work_ahead for stay in stays)
    wait = waits_for(order, problem, schedule, now)
    reason = Reason(order, ahead, work_ahead, wait, None, stays=stays)
    ends, wanted = insertion.ends, float(insertion.wanted[order])
    if not math.isnan(wanted):
        possible = insertion.meets(order, ends[order])
        reason = reason._replace(wanted=wanted, possible=possible, is_past=wanted <= now)

    restore, tries = insertion.take_out(order), insertion.tries_for(order)
    search = insertion.search_for(order, insertion.limits(with_margins=False))
    if reason.possible is False and not reason.is_past:
        sooner = search.whatever_the_harm(tries, wanted + insertion.rounding)
        reason = _with_refusal(reason, insertion, search, sooner)
    else:
        sooner = search.whatever_the_harm(tries, ends[order] - insertion.rounding)
    reason = reason._replace(held_by=_held_by(order, insertion, search, sooner, ends))
    restore()
    return reason


def _stays(
    order: int, insertion: JobShopInsertion, schedule: Schedule
) -> tuple[tuple[Stay, ...], int]:
    """The order's stay at each machine, and how many jobs are ahead of it at any of them."""
    problem, floor = insertion.problem, insertion.loading.floor
    stays, all_ahead = [], set()
    for operation in insertion.loading.operations_of(order):
        machine = int(schedule.machines[operation])
        arrival = max(floor.now, floor.arrival(operation, insertion.loading.timing.ends))
        before = schedule.sequences[machine]
        before = before[: (before == operation).argmax()]
        down = problem.shop.downtime.before if problem.shop.downtime else lambda _, times: 0 * times
        times = np.array([arrival, schedule.starts[operation], schedule.ends[operation]])
        down_by = down(machine, times)
        up_at_arrival, up_at_start, _ = times - down_by
        since_arrival = schedule.ends[before] - down(machine, schedule.ends[before]) - up_at_arrival
        work = problem.durations[before, machine] + problem.shop.changeovers(machine, before)
        left = np.minimum(work, since_arrival)
        is_ahead = left > insertion.rounding
        jobs = set(problem.operations.jobs[before[is_ahead]].tolist())
        spans = np.array([up_at_start - up_at_arrival, down_by[2] - down_by[0]])
        queueing, downtime = np.where(spans > insertion.rounding, spans, 0.0).tolist()
        stays.append(Stay(machine, len(jobs), float(left[is_ahead].sum()), queueing, downtime))
        all_ahead |= jobs
    return tuple(stays), len(all_ahead)


def _with_refusal(
    reason: Reason, insertion: JobShopInsertion, search: BeamSearch, placements: list[Placement]
) -> Reason:
    """Add who would be late if we said yes anyway, or else how soon the order could be done."""
    in_time = [each for each in placements if insertion.meets(reason.order, each.finish)]
    bound = search.openings.least_finish(may_harm=not in_time)
    reason = reason._replace(is_proven=not insertion.meets(reason.order, bound))
    if not in_time:
        return reason._replace(soonest=min(each.finish for each in placements))
    best = min(in_time, key=lambda each: (each.cost.harm, len(_harmed(each, search))))
    jobs = _harmed(best, search)
    lateness = zip(jobs.tolist(), (best.completions - insertion.dates)[jobs].tolist(), strict=True)
    return reason._replace(would_be_late=tuple(sorted(lateness, key=lambda late: -late[1])))


def _held_by(
    order: int,
    insertion: JobShopInsertion,
    search: BeamSearch,
    placements: list[Placement],
    ends: Floats,
) -> int | None:
    """The first job that would be harmed by the nearest placement that is sooner and better.

    Its tardiness is left aside, since that is what bars it. `ends` are those of the final plan.
    """
    placements = [
        each
        for each in placements
        if each.finish < ends[order] - insertion.rounding and not search.is_harmless(each)
    ]
    own = search.cost_of(ends)
    rows = [(each.finish, own.tardiness, each.cost.delay) for each in placements]
    rows.append((ends[order], own.tardiness, own.delay))
    better = np.flatnonzero(better_than(insertion.costs(order, *np.transpose(rows)), -1))
    if not len(better):
        return None
    nearest = max((placements[each] for each in better), key=lambda each: each.finish)
    jobs = _harmed(nearest, search)
    return int(jobs[nearest.completions[jobs].argmin()])


def _harmed(placement: Placement, search: BeamSearch) -> Ints:
    return np.flatnonzero(placement.completions > search.limits)
