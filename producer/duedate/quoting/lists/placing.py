"""Sets aside the jobs that have begun, and fits new orders into the rest of each list."""

from dataclasses import replace

import numpy as np

from duedate.quoting.enquiry import Enquiry, Placed
from duedate.quoting.lists.insertion import ListInsertion
from duedate.quoting.lists.reasons import reason_for
from duedate.quoting.lists.work_list import WorkList
from duedate_worker.arrays import Floats, Ints
from duedate_worker.model.timing import timed

_ROUNDING = 1e-11


def place_in_lists(enquiry: Enquiry) -> Placed:
    problem, now, orders = enquiry.problem, enquiry.now, enquiry.orders
    earliest_starts, ends_before = np.array(problem.releases), np.zeros(len(problem))
    begun = [_begun(enquiry, machine, earliest_starts) for machine in range(len(problem.shop))]
    held = replace(problem, release_times=earliest_starts)
    lists = []
    for machine, (jobs, done) in enumerate(zip(enquiry.sequences, begun, strict=True)):
        free_from, family = problem.shop.free_from[machine], problem.shop.first_families[machine]
        if len(done):
            ends_before[done] = WorkList(held, machine, done, free_from, family).ends
            free_from, family = ends_before[done[-1]], problem.shop.families[done[-1]]
        pinned = max(0, len(problem.pinned[machine]) - len(done))
        lists.append(
            WorkList(problem, machine, jobs[len(done) :], max(free_from, now), family, pinned)
        )
    insertion = ListInsertion(problem, lists, enquiry.wanted)
    ends_before += insertion.ends
    insertion.insert(orders)

    sequences = []
    for done, work_list in zip(begun, insertion.lists, strict=True):
        sequences.append(np.concatenate((done, work_list.jobs)))
        if now and len(first := work_list.jobs[:1]):  # Its set-up cannot be in the past either.
            setup = problem.shop.setups[work_list.family, problem.shop.families[first]]
            earliest_starts[first] = np.maximum(earliest_starts[first], now + setup)
    schedule = timed(replace(problem, release_times=earliest_starts), sequences)
    reasons = tuple(reason_for(order, insertion, schedule, now) for order in orders.tolist())
    return Placed(schedule, ends_before, reasons, insertion.places_tried)


def _begun(enquiry: Enquiry, machine: int, earliest_starts: Floats) -> Ints:
    """The jobs that a machine has begun or is setting up for. Their planned starts are noted."""
    problem, jobs = enquiry.problem, enquiry.sequences[machine]
    if not enquiry.now:
        return jobs[:0]
    shop = problem.shop
    starts = enquiry.planned_ends[jobs] - problem.processing_times[jobs] / shop.speeds[machine]
    has_begun = starts - shop.changeovers(machine, jobs) < enquiry.now * (1 - _ROUNDING)
    jobs = jobs[: np.flatnonzero(has_begun).max(initial=-1) + 1]
    planned = np.where(shop.running[jobs], 0.0, starts[: len(jobs)])
    earliest_starts[jobs] = np.maximum(earliest_starts[jobs], planned)
    return jobs
