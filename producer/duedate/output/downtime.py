"""When machines are down within a plan, in words, so that a planner can see a wrong date."""

from collections.abc import Sequence

from duedate.model.plan import Plan
from duedate.output.loads import Workload, machine_label
from duedate.output.times import when_each, work_length
from duedate.output.wording import counted, listed

_MOST_PERIODS, _MOST_ENTRIES, _MOST_NAMED = 3, 5, 4


def downtime_summary(workloads: Sequence[Workload], plan: Plan) -> str:
    """Say when machines are down, or nothing if none is.

    Those with the fewest periods come first: a repair is news, and a machine's own hours are not.
    """
    alike: dict[str, list[str]] = {}
    for each in sorted(workloads, key=lambda each: len(each.periods_down)):
        if len(each.periods_down):
            alike.setdefault(when_down(each, plan), []).append(machine_label(each.name))
    entries = list(alike.items())
    parts = [f"{listed(names, _MOST_NAMED)} {times}" for times, names in entries[:_MOST_ENTRIES]]
    if more := sum(len(names) for _, names in entries[_MOST_ENTRIES:]):
        parts.append(f"and {counted(more, 'more machine')}")
    return f"Down: {'; '.join(parts)}." if parts else ""


def when_down(workload: Workload, plan: Plan) -> str:
    """Write "from Wed 3 Mar 10:00 to 14:00", or of many periods only how many."""
    periods, schedule = workload.periods_down, plan.result._schedule
    if len(periods) > _MOST_PERIODS:
        down = work_length(plan.jobs, float((periods[:, 1] - periods[:, 0]).sum()))
        return f"{len(periods):,} times, for {down} in all"
    begins = when_each(plan.jobs, periods[:, 0].tolist(), begins=True)
    ends = when_each(plan.jobs, periods[:, 1].tolist())
    if plan.jobs.start:
        ends = list(map(_without_the_same_day, begins, ends))
    if schedule and periods[-1, 1] == schedule.ends.max():
        ends[-1] = "the plan's end"
    return " and ".join(f"from {begin} to {end}" for begin, end in zip(begins, ends, strict=True))


def _without_the_same_day(begin: str, end: str) -> str:
    day, _, time = end.rpartition(" ")
    return time if begin.rpartition(" ")[0] == day else end
