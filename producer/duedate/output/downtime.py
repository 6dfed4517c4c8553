"""When machines are down within a plan, in words, so that a planner can see a wrong date."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from duedate.model.plan import Plan
from duedate.output.loads import Workload, machine_label
from duedate.output.times import when_each, work_length
from duedate.output.wording import counted, listed
from duedate.reading.shop.listed_downtime import listed_periods
from duedate_worker.arrays import Floats
from duedate_worker.model.downtime import Downtime

_MOST_PERIODS, _MOST_ENTRIES, _MOST_NAMED = 3, 5, 4


class _Stops(NamedTuple):
    """Why a machine is not always up before the plan ends."""

    name: str
    periods: Floats
    """Those that it lists as `down`."""
    has_hours: bool


def downtime_summary(workloads: Sequence[Workload], plan: Plan) -> str:
    """Say when machines are down and which have hours of their own, or nothing if none does."""
    alike: dict[str, list[str]] = {}
    with_hours: list[str] = []
    for name, periods, has_hours in sorted(_stops(workloads, plan), key=lambda at: len(at.periods)):
        if len(periods):
            alike.setdefault(_when(periods, plan), []).append(machine_label(name))
        if has_hours:
            with_hours.append(machine_label(name))
    entries = list(alike.items())
    parts = [f"{listed(names, _MOST_NAMED)} {times}" for times, names in entries[:_MOST_ENTRIES]]
    if more := sum(len(names) for _, names in entries[_MOST_ENTRIES:]):
        parts.append(f"and {counted(more, 'more machine')}")
    sentences = [f"Down: {'; '.join(parts)}."] if parts else []
    if with_hours:
        verb = "work only in their" if len(with_hours) > 1 else "works only in its"
        sentences.append(f"{listed(with_hours, _MOST_NAMED)} {verb} own hours.")
    return " ".join(sentences)


def downtime_remarks(workload: Workload, plan: Plan) -> Iterator[str]:
    """The same for one machine's work list."""
    for _, periods, has_hours in _stops([workload], plan):
        if len(periods):
            yield f"The machine is down {_when(periods, plan)}."
        if has_hours:
            yield "The machine works only in its own hours."


def _stops(workloads: Sequence[Workload], plan: Plan) -> Iterator[_Stops]:
    """A repair is news, so it is kept apart from the daily stops of a machine's own hours."""
    records = (plan.jobs._setting.shop or {}).get("machines", ())
    with_hours = {each["name"]: each for each in records if "hours" in each}
    for each in workloads:
        periods = each.periods_down
        if len(periods) and each.name in with_hours:
            given = listed_periods(with_hours[each.name], plan.jobs._timeline)
            periods = Downtime.checked([given.clip(max=periods[-1, 1])]).periods[0]
        if len(each.periods_down):
            yield _Stops(each.name, periods, each.name in with_hours)


def _when(periods: Floats, plan: Plan) -> str:
    """Write "from Wed 3 Mar 10:00 to 14:00", or of many periods only how many."""
    schedule = plan.result._schedule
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
