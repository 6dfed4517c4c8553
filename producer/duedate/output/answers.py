"""The sentences in which `quote` answers: the date for a new order, and why."""

from collections.abc import Iterator

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.plan import Plan
from duedate.model.quoted import Reason
from duedate.output.times import due_each, length, when, work_length
from duedate.output.wording import clipped, counted

_MOST_NAMED, _LONGEST_ID = 5, 40
_MOST_MACHINES, _LONGEST_ROUTE = 3, 10
_ROUNDING = 1e-9


def answer(plan: Plan, reason: Reason) -> list[str]:
    """The first sentence has the date to quote, and the others say why."""
    cut = list(_cut_margin(plan, reason))
    place = _route if len(reason.stays) > 1 else _place
    sentences = [_verdict(plan, reason), *place(plan, reason), *_other_pauses(plan, reason), *cut]
    if reason.held_by is not None and (cut or not reason.possible):
        sentences.append(f"The promise for {_id(plan, reason.held_by)} keeps it from going sooner.")
    if reason.would_be_late:
        sentences.append(f"If we said yes anyway, {_late_jobs(plan, reason)}.")
    elif reason.soonest is not None and reason.is_proven:
        is_sooner = reason.soonest < plan.result.completion_times[reason.order] * (1 - _ROUNDING)
        sentences.append(
            "No place in this plan is soon enough: even ahead of all work that may move, it would "
            f"be done {_at(plan.jobs, reason.soonest)}."
            if is_sooner
            else f"No place in this plan is {'soon enough' if len(reason.stays) > 1 else 'sooner'}."
        )
    if not reason.is_proven:
        sentences.append("It is not proven that no place meets the date; `plan` may find one.")
    return sentences


def _verdict(plan: Plan, reason: Reason) -> str:
    name, date = _id(plan, reason.order), _due(plan.jobs, plan.result.due_dates[reason.order])
    if reason.wanted is None:
        return f"Quote {date} for {name}."
    if reason.possible:
        return f"Yes: promise {date} for {name}."
    cause = f"{name} cannot be promised for {_due(plan.jobs, reason.wanted)}"
    if not reason.is_proven:
        cause = f"no place was found that has {name} done by {_due(plan.jobs, reason.wanted)}"
    if reason.is_past:
        cause = f"no working time is left before the date that is wanted for {name}"
    with_margin = " with a margin" * bool(plan.result.k)
    return f"No: {cause}. The earliest{' found' * (not reason.is_proven)}{with_margin} is {date}."


def _place(plan: Plan, reason: Reason) -> Iterator[str]:
    result, jobs, order = plan.result, plan.jobs, reason.order
    machine = ""
    if result.assigned_machines and result._problem.machines:
        machine = f" on {_machine(result.assigned_machines[order])}"
    ahead = "with no work ahead of it"
    if reason.jobs_ahead:
        work = work_length(jobs, reason.work_ahead)
        ahead = f"behind {counted(reason.jobs_ahead, 'job')} with {work} of work"
    if reason.waits_for == "machine":
        ahead = "as soon as the machine is free"
    if setup := result.changeovers[order]:
        ahead += f", after a set-up of {work_length(jobs, setup)}"
    yield f"It runs{machine} {ahead}."
    yield _start_and_finish(plan, reason)


def _route(plan: Plan, reason: Reason) -> Iterator[str]:
    """Where an order with several operations goes, and where it waits longest."""
    names = [_machine(name) for name in plan.result._problem.shop.names]
    route = [names[stay.machine] for stay in reason.stays]
    if len(route) > _LONGEST_ROUTE:
        route[_LONGEST_ROUTE - 2 : -1] = [f"{len(route) - _LONGEST_ROUTE + 1:,} more"]
    yield f"It runs on {', '.join(route[:-1])} and then {route[-1]}."
    yield _start_and_finish(plan, reason)
    queues, clauses = reason.by_machine("queueing"), []
    for machine, time in queues[:_MOST_MACHINES]:
        ahead = sum(stay.jobs_ahead for stay in reason.stays if stay.machine == machine)
        behind = f" behind {counted(ahead, 'job')}" * bool(ahead)
        clauses.append(f"{work_length(plan.jobs, time)} for {names[machine]}{behind}")
    if rest := sum(time for _, time in queues[_MOST_MACHINES:]):
        clauses.append(f"{work_length(plan.jobs, rest)} elsewhere")
    yield f"It waits {_joined(clauses)}." if clauses else "No work is ahead of it."


def _other_pauses(plan: Plan, reason: Reason) -> Iterator[str]:
    """Downtime, and the waits that its own routing has."""
    problem, stops = plan.result._problem, reason.by_machine("downtime")
    clauses = [
        f"{work_length(plan.jobs, time)} on {_machine(problem.shop.names[machine])}"
        for machine, time in stops[:_MOST_MACHINES]
    ]
    if rest := sum(time for _, time in stops[_MOST_MACHINES:]):
        clauses.append(f"{work_length(plan.jobs, rest)} elsewhere")
    if clauses:
        yield f"Downtime holds it up for {_joined(clauses)}."
    if reason.stays:
        first = problem.operations.first[reason.order]
        if waits := problem.operations.waits[first : first + len(reason.stays)].sum():
            yield f"Its routing has {work_length(plan.jobs, waits)} of waits."


def _start_and_finish(plan: Plan, reason: Reason) -> str:
    result, jobs, order = plan.result, plan.jobs, reason.order
    start, released = result.start_times[order], ", when it is released,"
    released *= reason.waits_for == "release"
    done = _at(jobs, result.completion_times[order])
    return f"It starts {_at(jobs, start, begins=True)}{released} and is done {done}."


def _cut_margin(plan: Plan, reason: Reason) -> Iterator[str]:
    result, jobs = plan.result, plan.jobs
    margin = result.k * float(result.processing_times[reason.order]) ** result.exponent
    left = -float(result.lateness[reason.order])
    if reason.possible and left < margin * (1 - _ROUNDING):
        share = f"only {length(jobs, left)}" if left > margin * _ROUNDING else "nothing"
        yield f"That leaves {share} of its margin of {length(jobs, margin)}."


def _late_jobs(plan: Plan, reason: Reason) -> str:
    clauses: list[str] = []
    for job, lateness in reason.would_be_late[:_MOST_NAMED]:
        already = plan.result.lateness[job]
        instead = f" instead of {length(plan.jobs, already)}" if already > 0 else ""
        verb = "" if clauses else "would be "
        clauses.append(f"{_id(plan, job)} {verb}{length(plan.jobs, lateness)} late{instead}")
    if more := len(reason.would_be_late[_MOST_NAMED:]):
        clauses.append(f"{more:,} more late")
    return _joined(clauses)


def _joined(clauses: list[str]) -> str:
    *first, last = clauses
    return f"{', '.join(first)} and {last}" if first else last


def _machine(name: str) -> str:
    return f"{'machine ' * name.isdecimal()}{clipped(name, _LONGEST_ID)}"


def _id(plan: Plan, job: int) -> str:
    """A number alone would read as a time or a count."""
    name = plan.jobs.ids[job]
    return f"{'job ' * name.isdecimal()}{clipped(name, _LONGEST_ID)}"


def _due(jobs: Jobs, time: float) -> str:
    return due_each(jobs, np.array([time]))[0] if jobs._timeline else _date(jobs, time)


def _date(jobs: Jobs, time: float, begins: bool = False) -> str:
    return when(jobs, time, begins) if jobs._timeline else length(jobs, time, precise=True)


def _at(jobs: Jobs, time: float, begins: bool = False) -> str:
    return f"{'' if jobs._timeline else 'at '}{_date(jobs, time, begins)}"
