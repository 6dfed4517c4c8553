"""Running work, which a plan may not move: the machine that it is on, and its time there."""

from dataclasses import fields, replace
from itertools import compress
from typing import Any

import numpy as np

from duedate.model.assignment import allowed_among
from duedate.model.jobs import Jobs, by_operation, date_rounding, with_fields
from duedate.reading.faults import Remarks, jobs_named, quoted
from duedate.reading.shop.machines import operations_for
from duedate_worker.arrays import Bools, Ints
from duedate_worker.errors import InputError
from duedate_worker.model.machines import Machines


def with_running_work(
    jobs: Jobs, machines: Machines | None, remarks: Remarks
) -> tuple[Jobs, Machines | None]:
    """Give each running job its one machine, and set aside a release that is still to come."""
    operations = by_operation(jobs)
    if (running := operations.running) is None:
        return jobs, machines
    if machines is None and running.sum() > 1:
        raise InputError(
            f"{jobs_named(operations.ids, running)} are running, and there is only one machine; "
            "say where each is, with --column machine=NAME"
        )
    shop = machines or Machines.checked(len(operations))
    places = _machines_at_work(operations, running, shop)
    eligible = np.where(running[:, None], places[:, None] == np.arange(len(shop)), shop.eligible)
    parts = {each.name: getattr(shop, each.name) for each in fields(shop)}
    parts |= {"eligible": eligible, "running": running}
    if (releases := jobs.release_times) is not None:
        counts = jobs._routings.counts if jobs._routings else np.ones(len(jobs), dtype=np.int64)
        firsts = np.cumsum(counts) - counts
        waits = np.where(running[firsts], releases - shop.free_from[places[firsts]], 0.0)
        if (to_come := waits > date_rounding(jobs, jobs.processing_times)).any():
            remarks.warn(
                f"The release of {jobs_named(jobs.ids, to_come)} is still to come. It is set "
                "aside, since the work is running."
            )
        releases = np.where(waits > 0, 0.0, releases)
        jobs = with_fields(jobs, release_times=releases if releases.any() else None)
    return jobs, Machines.checked(len(operations), **parts, ids=operations.ids)


def with_times_of_machines_at_work(
    jobs: Jobs, machines: Machines | None, shop: dict[str, Any] | None
) -> Jobs:
    """Of a running operation's alternatives, keep the time on the machine that it now has."""
    routings = jobs._routings
    if machines is None or routings is None or not machines.has_running_work:
        return jobs
    running = [each for each in routings.alternatives if machines.running[each]]
    if not running or (steps := operations_for(shop, jobs)) is None:
        return jobs
    times, choices = steps.times.copy(), list(routings.operations.machines or [()] * len(steps))
    if longer := steps.machine_times:
        is_at_work = machines.running[longer.operations] & machines.eligible[longer[:2]]
        times[longer.operations[is_at_work]] = longer.times[is_at_work]
    for each in running:
        choices[each] = (machines.names[machines.eligible[each].argmax()],)
    operations = with_fields(routings.operations, processing_times=times, machines=choices)
    others = {each: ways for each, ways in routings.alternatives.items() if each not in running}
    return with_fields(
        jobs,
        processing_times=np.add.reduceat(times, steps.first),
        _routings=replace(routings, operations=operations, alternatives=others),
    )


def _machines_at_work(jobs: Jobs, running: Bools, shop: Machines) -> Ints:
    """Each running job's only machine, else its assigned one, else that of the earlier plan."""
    earlier, own = jobs._origin.warm_start, jobs.assigned_machines or [""] * len(jobs)
    names = [
        name or was for name, was in zip(own, earlier.machines if earlier else own, strict=True)
    ]
    has_no_choice = shop.eligible.sum(axis=1) == 1
    places = np.where(has_no_choice, shop.eligible.argmax(axis=1), allowed_among(shop, names))
    if (undecided := running & (places < 0)).any():
        name = next(filter(None, compress(names, undecided)), None)
        cause = f", and {quoted(name)} is none of them" if name else ""
        other_way = "" if earlier else ", or give the last plan as --promises"
        raise InputError(
            f"several machines may run the running {jobs_named(jobs.ids, undecided)}{cause}; name "
            f"the one at work in the column 'machine' or 'assigned_machine'{other_way}"
        )
    return places
