"""Builds the solver's downtime from the machines' `down` and their own `hours`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import chain
from typing import Any

import numpy as np

from duedate.model.calendar import DAY
from duedate.model.checked import MachineDowntime
from duedate.model.jobs import Jobs, by_operation
from duedate.model.timeline import Timeline
from duedate.reading.faults import Remarks, quoted
from duedate.reading.shop.listed_downtime import (
    YEARS_AHEAD,
    listed_periods,
    remark_on_listed,
    too_long,
)
from duedate.reading.shop.own_hours import OwnHours
from duedate_worker import limits
from duedate_worker.arrays import Floats
from duedate_worker.errors import InputError
from duedate_worker.model.downtime import Downtime
from duedate_worker.model.machines import Machines

_MOST_STOPS = limits.PERIODS_DOWN // 2
"""For the own hours of all machines. The rest of the limit is for what they list as `down`."""
_ENDLESS = 1e7
"""A period that is so many times as long as all of the work has no end."""
_WAITS_FOR_A_SHIFT = 30
"""Beside those of the longest routing, so many operations in a row may each just miss a shift."""


def needs_a_start(shop: Mapping[str, Any]) -> bool:
    """Has any machine of this checked shop hours of its own, or dates among its downtime?"""
    periods = chain.from_iterable(each.get("down", ()) for each in shop["machines"])
    has_dates = any(isinstance(end, date) for _, end in periods)
    return has_dates or any("hours" in each for each in shop["machines"])


def with_downtime_that_counts(
    machine: dict[str, Any], timeline: Timeline | None, remarks: Remarks
) -> dict[str, Any]:
    """A recorded machine without the periods and hours that take no working time from it.

    A shop that has no others so keeps its engine, and the version of its saved plans.
    """
    kept = dict(machine)
    if "hours" in machine:
        own = OwnHours(machine["hours"], timeline.calendar if timeline else None)
        own.check(machine["name"], remarks)
        if own.share == 1:
            del kept["hours"]
        elif timeline is None:
            raise InputError(
                f"machine {quoted(machine['name'])}: its hours need --start, and times with a "
                "unit, as in --start '2027-01-04 06:00' --unit hours"
            )
        elif timeline.calendar is None and timeline.unit_seconds >= DAY:
            remarks.warn(
                f"Machine {quoted(machine['name'])} has hours and the shop has none, so a day of "
                "work is 24 hours. If it is a working day, give the shop [calendar.hours]."
            )
    if "down" in machine:
        periods = listed_periods(kept, timeline)
        if timeline:
            remark_on_listed(kept, periods, timeline, remarks)
        kept["down"] = [machine["down"][at] for at in np.flatnonzero(np.diff(periods))]
    return {key: value for key, value in kept.items() if value}


def with_downtime(machines: Machines, records: Sequence[Mapping[str, Any]], jobs: Jobs) -> Machines:
    """Give the machines the downtime of their records, as far ahead as these jobs may need."""
    timeline = jobs._timeline
    periods, until = [listed_periods(each, timeline) for each in records], math.inf
    if timeline is None:
        _refuse_endless_periods(machines, periods, jobs)
    if timeline and any("hours" in each for each in records):
        own = {
            machine: OwnHours(each["hours"], timeline.calendar)
            for machine, each in enumerate(records)
            if "hours" in each
        }
        until = _far_enough(machines, own, periods, jobs, timeline)
        distinct = {str(each.hours): each for each in own.values()}
        stops = {key: each.periods(timeline, until) for key, each in distinct.items()}
        for machine, each in own.items():
            periods[machine] = np.concatenate([periods[machine], stops[str(each.hours)]])
    return replace(machines, downtime=Downtime.checked(periods, until) or None)


def as_understood(jobs: Jobs) -> dict[str, MachineDowntime]:
    """For `check`: the downtime of each machine that has any, once the jobs have their shop."""
    timeline, found = jobs._timeline, {}
    for machine in (jobs._setting.shop or {}).get("machines", ()):
        merged = Downtime.checked([listed_periods(machine, timeline)]).periods[0]
        down = list(map(tuple, merged.tolist()))
        if timeline:
            begins, ends = timeline.moments(merged[:, 0], True), timeline.moments(merged[:, 1])
            down = list(zip(begins, ends, strict=True))
        own = OwnHours(machine.get("hours", {}), timeline.calendar if timeline else None)
        if down or own.hours:
            found[machine["name"]] = MachineDowntime(down, own.within_the_shops())
    return found


def _refuse_endless_periods(machines: Machines, periods: Sequence[Floats], jobs: Jobs) -> None:
    """Without dates, a huge number may stand for no end. Rounding would swallow the work."""
    with np.errstate(over="ignore"):
        most = _ENDLESS * jobs.processing_times.sum()
    for name, own in zip(machines.names, periods, strict=True):
        if (longest := np.diff(own).max(initial=0.0)) > most:
            raise InputError(f"machine {quoted(name)}: its downtime {too_long(f'for {longest:g}')}")


def _far_enough(
    machines: Machines,
    own: Mapping[int, OwnHours],
    listed: list[Floats],
    jobs: Jobs,
    timeline: Timeline,
) -> float:
    """Until when to list own hours: to where the work ends if only one operation runs at a time."""
    shares = np.array([own[at].share if at in own else 1.0 for at in range(len(machines))])
    week = next(iter(own.values())).week_seconds / timeline.unit_seconds
    routings, times = jobs._routings, np.array(by_operation(jobs).processing_times)
    for operation, choices in routings.alternatives.items() if routings else ():
        times[operation] = max(each.time for each in choices)
    eligible = machines.eligible
    paces = np.broadcast_to(1 / (machines.speeds * shares), eligible.shape)
    setups = machines.setups.max(axis=0)[machines.families].sum() / shares.min()
    with np.errstate(over="ignore"):
        work = times @ paces.max(axis=1, where=eligible, initial=0.0) + setups
    longest_routing = int(routings.counts.max()) if routings else 1
    misses = min(len(times), longest_routing + _WAITS_FOR_A_SHIFT)
    pauses = (2 + misses * (1 - shares.min())) * week + (routings.waits.sum() if routings else 0)
    given = (machines.free_from, jobs.release_times, jobs.completion_times)
    end = max(float(each.max()) for each in given if each is not None) + work + pauses
    for begin, finish in Downtime.checked([np.concatenate(listed)]).periods[0].tolist():
        end += (finish - begin + week) * (begin < end)
    most = _most_weeks(own, timeline) * week
    if end > most:
        _require_time_for_the_work(machines, own, shares, jobs, most, timeline)
    return float(min(end, most))


def _most_weeks(own: Mapping[int, OwnHours], timeline: Timeline) -> float:
    years = min(YEARS_AHEAD, (date.max.year - timeline.start.year) / 2)
    return min(52 * years, _MOST_STOPS / sum(each.shifts_per_week for each in own.values()))


def _require_time_for_the_work(
    machines: Machines,
    own: Mapping[int, OwnHours],
    shares: Floats,
    jobs: Jobs,
    most: float,
    timeline: Timeline,
) -> None:
    """Refuse work that would not be done by `most`, even if shared fairly or done alone."""
    paces, times = machines.speeds * shares, by_operation(jobs).processing_times
    with np.errstate(over="ignore"):
        loads = (times / (machines.eligible @ paces)) @ machines.eligible
        alone = times / (machines.eligible * paces).max(axis=1)
        if routings := jobs._routings:
            firsts = np.cumsum(routings.counts) - routings.counts
            alone = np.add.reduceat(alone + routings.waits, firsts)
        alone += 0.0 if jobs.release_times is None else np.maximum(jobs.release_times, 0.0)
    given = (machines.free_from, jobs.completion_times, loads, alone)
    if max(float(each.max()) for each in given if each is not None) >= most:
        name = machines.names[max(own, key=lambda machine: loads[machine])]
        raise InputError(
            f"the hours of machine {quoted(name)} can be worked out only until "
            f"{timeline.moment(most).date()}, and the work would last longer; check the unit, the "
            "release times, the waits and the machine's hours"
        )
