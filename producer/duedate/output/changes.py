"""What has changed since the plan whose promises are kept."""

from collections.abc import Iterator, Sequence

import numpy as np

from duedate.model.moved import Moved
from duedate.model.plan import Plan
from duedate.output.shop_tables import Columns, machine_column, punctualities, time_column
from duedate.output.times import length
from duedate.output.wording import clipped, counted, listed


def since_last_plan(plan: Plan) -> str | None:
    """Say how many orders are new and how many gone. None unless there was such a plan."""
    if (changes := plan.changes) is None:
        return None
    new = counted(len(changes.new), "new order") if changes.new else "no new orders"
    left = f"{len(changes.gone):,}" if changes.gone else "none"
    return f"Since the last plan: {new}, {left} gone."


def details(plan: Plan, most: int) -> Iterator[str]:
    """Say what else has changed, naming up to `most` jobs in a sentence."""
    if (changes := plan.changes) is None:
        return
    if changes.new and plan.result._problem.puts_promises_first:  # A search has a table of them.
        yield f"New: {listed(changes.new, most)}."
    if changes.gone:
        yield f"Gone: {listed(changes.gone, most)}."
    if plan.moved and plan.moved.compared:
        yield from _moves(plan.moved, plan, most)


def _moves(moved: Moved, plan: Plan, most: int) -> Iterator[str]:
    count = len(moved.changed_machine) + len(moved.changed_order)
    both = f"Of {counted(moved.compared, 'job')} in both plans"
    if not (count or moved.finish_shifts):
        yield f"{both}, none has moved."
        return
    yield f"{both}, {f'{count:,}' if count else 'none'} changed machine or order."
    if moved.changed_machine:
        yield f"On another machine: {listed(moved.changed_machine, most)}."
    if moved.changed_order:
        yield f"In another order: {listed(moved.changed_order, most)}."
    for way, sign in ("later", 1), ("sooner", -1):
        shifts = {job: sign * by for job, by in moved.finish_shifts.items() if sign * by > 0}
        if shifts:
            job, by = next(iter(shifts.items()))
            finish, up_to = ("finish", "up to ") if len(shifts) > 1 else ("finishes", "")
            size = f"{up_to}{length(plan.jobs, by)} ({clipped(job, 24)})"
            yield f"{counted(len(shifts), 'job')} {finish} {way}, by {size}."


def new_jobs(plan: Plan) -> list[int]:
    """Return the indices of the jobs that the earlier plan lacked, the soonest due first."""
    result = plan.result
    new = set(plan.changes.new if plan.changes else ())
    jobs = np.flatnonzero([name in new for name in plan.jobs.ids]) if new else np.arange(0)
    return list(jobs[np.argsort(result.due_dates[jobs], kind="stable")].tolist())


def new_columns(jobs: Sequence[int], plan: Plan, name_width: int) -> Columns:
    """Make the table of new orders. One that came with a promised date needs no quote."""
    result, at = plan.result, np.array(jobs)
    is_quoted = result._problem.objective.quoted[at]
    columns = {
        "New order": [clipped(plan.jobs.ids[job], name_width) for job in jobs],
        **machine_column(jobs, result, name_width),
        **time_column("Finish", result.completion_times[at].tolist(), plan),
        **time_column("Quote" if is_quoted.all() else "Due", result.due_dates[at].tolist(), plan),
    }
    if not is_quoted.all():
        columns["Date is"] = ["to quote" if quoted else "promised" for quoted in is_quoted]
    return columns | {">Result": punctualities(result.lateness[at].tolist(), plan)}
