"""When machines are down within a plan, in words, so that a planner can see a wrong date."""

from collections.abc import Sequence

from duedate.model.jobs import Jobs
from duedate.output.loads import Workload, machine_label
from duedate.output.times import when_each, work_length
from duedate.output.wording import clipped, counted

_MOST_PERIODS, _MOST_MACHINES = 3, 5


def downtime_summary(workloads: Sequence[Workload], jobs: Jobs) -> str:
    """Say when machines are down, or nothing if none is.

    Those with the fewest periods come first: a repair is news, and a machine's own hours are not.
    """
    affected = [each for each in workloads if len(each.periods_down)]
    affected.sort(key=lambda each: len(each.periods_down))
    parts = [
        f"{clipped(machine_label(each.name), 24)} {when_down(each, jobs)}"
        for each in affected[:_MOST_MACHINES]
    ]
    if more := len(affected[_MOST_MACHINES:]):
        parts.append(f"and {counted(more, 'more machine')}")
    return f"Down: {'; '.join(parts)}." if parts else ""


def when_down(workload: Workload, jobs: Jobs) -> str:
    """Write "from Wed 3 Mar 10:00 to Wed 3 Mar 14:00", or of many periods only how many."""
    periods = workload.periods_down
    if len(periods) > _MOST_PERIODS:
        return f"{len(periods):,} times, for {work_length(jobs, workload.down)} in all"
    begins = when_each(jobs, periods[:, 0].tolist(), begins=True)
    ends = when_each(jobs, periods[:, 1].tolist())
    return " and ".join(f"from {begin} to {end}" for begin, end in zip(begins, ends, strict=True))
