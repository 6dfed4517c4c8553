"""The sentences in which `quote` answers: the date for a new order, and why."""

from collections.abc import Iterator

from duedate.model.jobs import Jobs
from duedate.model.plan import Plan
from duedate.model.quoted import Reason
from duedate.output.times import length, when, work_length
from duedate.output.wording import clipped, counted

_MOST_NAMED, _LONGEST_ID = 5, 40
_ROUNDING = 1e-9


def answer(plan: Plan, reason: Reason) -> list[str]:
    """The first sentence has the date to quote, and the others say why."""
    cut = list(_cut_margin(plan, reason))
    sentences = [_verdict(plan, reason), *_place(plan, reason), *cut]
    if reason.held_by is not None and (cut or not reason.possible):
        sentences.append(f"The promise for {_id(plan, reason.held_by)} keeps it from going sooner.")
    if reason.would_be_late:
        sentences.append(f"If we said yes anyway, {_late_jobs(plan, reason)}.")
    elif reason.soonest is not None:
        sentences.append(
            "No place in this plan is soon enough: even ahead of all work that may move, it would "
            f"be done {_at(plan.jobs, reason.soonest)}."
        )
    return sentences


def _verdict(plan: Plan, reason: Reason) -> str:
    name, date = _id(plan, reason.order), _date(plan.jobs, plan.result.due_dates[reason.order])
    if reason.wanted is None:
        return f"Quote {date} for {name}."
    if reason.possible:
        return f"Yes: promise {date} for {name}."
    wanted = _date(plan.jobs, reason.wanted)
    return f"No: {name} cannot be promised for {wanted}. The earliest to quote is {date}."


def _place(plan: Plan, reason: Reason) -> Iterator[str]:
    result, jobs, order = plan.result, plan.jobs, reason.order
    start, machine = result.start_times[order], ""
    if result.assigned_machines and result._problem.machines:
        name = result.assigned_machines[order]
        machine = f" on {'machine ' * name.isdecimal()}{clipped(name, _LONGEST_ID)}"
    ahead = "with no work ahead of it"
    if reason.jobs_ahead:
        work = work_length(jobs, reason.work_ahead)
        ahead = f"behind {counted(reason.jobs_ahead, 'job')} with {work} of work"
    if setup := result.changeovers[order]:
        ahead += f", after a set-up of {work_length(jobs, setup)}"
    released = ", when it is released," * reason.waits_for_release
    yield f"It runs{machine} {ahead}."
    done = _at(jobs, result.completion_times[order])
    yield f"It starts {_at(jobs, start, begins=True)}{released} and is done {done}."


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
    *first, last = clauses
    return f"{', '.join(first)} and {last}" if first else last


def _id(plan: Plan, job: int) -> str:
    return clipped(plan.jobs.ids[job], _LONGEST_ID)


def _date(jobs: Jobs, time: float, begins: bool = False) -> str:
    return when(jobs, time, begins) if jobs._timeline else length(jobs, time, precise=True)


def _at(jobs: Jobs, time: float, begins: bool = False) -> str:
    return f"{'' if jobs._timeline else 'at '}{_date(jobs, time, begins)}"
