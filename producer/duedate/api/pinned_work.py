"""Work that a plan may not move: what is running, and what `freeze` keeps of the earlier plan."""

from dataclasses import fields
from datetime import timedelta
from itertools import compress

import numpy as np

from duedate.model.assignment import allowed_among, where_allowed
from duedate.model.jobs import Jobs, by_operation, date_rounding, with_fields
from duedate.reading.faults import Remarks, jobs_named, quoted
from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.errors import InputError
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem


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


def with_frozen_work(
    problem: Problem, jobs: Jobs, freeze: float | str | timedelta | None, remarks: Remarks
) -> Problem:
    """Freeze what the earlier plan starts within `freeze`, or else what a saved plan has frozen."""
    earlier, chosen = jobs._origin.warm_start, jobs._origin.frozen
    length = None if freeze is None else _length(freeze, jobs)
    if earlier is None:
        if length:
            raise InputError(
                "--freeze keeps a part of the earlier plan; give that plan as --promises, or as "
                "the job file"
            )
        return problem
    rounding = date_rounding(jobs, jobs.processing_times)
    if length is not None:
        chosen = earlier.start_times < (length - rounding if length else -np.inf)
    elif chosen is None:
        return problem
    elif chosen.any():
        remarks.note("The plan's frozen jobs stay frozen; --freeze 0 lets them go.")
    chosen = chosen & ~np.isnan(earlier.turns) & ~problem.shop.running
    machines = where_allowed(problem, earlier.machines)
    if len(problem.shop) == 1:  # The plan of one machine need not name it.
        machines[np.array(earlier.machines) == ""] = 0
    if (displaced := chosen & (machines < 0)).any():
        remarks.warn(
            f"--freeze lets go of {jobs_named(jobs.ids, displaced)}, whose machine in the earlier "
            "plan is gone or no longer allowed."
        )
    in_turn = np.argsort(earlier.turns, kind="stable")
    in_turn, planned = in_turn[chosen[in_turn]], earlier.start_times + rounding
    frozen = [
        _without_blockers(problem, machine, in_turn[machines[in_turn] == machine], planned)
        for machine in range(len(problem.shop))
    ]
    blockers = chosen & ~displaced & ~np.isin(np.arange(len(jobs)), np.concatenate(frozen))
    if blockers.any():
        remarks.warn(
            f"--freeze lets go of {jobs_named(jobs.ids, blockers)}, whose release has slipped, so "
            "that the machine would stand waiting."
        )
    return problem.with_frozen(frozen)


def _without_blockers(problem: Problem, machine: int, sequence: Ints, planned: Floats) -> Ints:
    """Leave out each job that is released after its `planned` start, so that the machine waits."""
    shop, kept = problem.shop, []
    clock, family = shop.free_from[machine], shop.first_families[machine]
    for job in [*shop.under_way[machine].tolist(), *sequence.tolist()]:
        ready, release = clock + shop.setups[family, shop.families[job]], problem.releases[job]
        if release <= max(ready, planned[job]):
            clock = max(ready, release) + problem.processing_times[job] / shop.speeds[machine]
            family = shop.families[job]
            kept.append(job)
    return np.array(kept[len(shop.under_way[machine]) :], dtype=np.int64)


def _length(freeze: float | str | timedelta, jobs: Jobs) -> float:
    """The duration in the jobs' unit."""
    from duedate.reading.shop.times import (  # Too slow for `import duedate`.
        TimeConverter,
        parse_time,
        refuse_days_as_timedelta,
    )

    time = parse_time(freeze, "--freeze")
    try:
        refuse_days_as_timedelta(freeze, jobs._timeline)
        return TimeConverter(jobs.unit, None, jobs._origin.options.day_hours).number(time)
    except InputError as error:
        raise InputError(f"--freeze {error}") from None
