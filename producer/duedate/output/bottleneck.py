"""The bottleneck of a job shop: the machines that are busiest for the time that they are up."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from duedate.model.names import SEPARATOR, folded
from duedate.model.plan import Plan
from duedate.output.loads import Workload, machine_label
from duedate.output.times import work_length
from duedate.output.wording import clipped, listed, percent

_MOST_NAMED, _NAME_WIDTH = 4, 40


class WorkCentre(NamedTuple):
    """A machine, with those that could take over most of its work."""

    name: str
    machines: tuple[int, ...]
    load: float
    queue: float
    """For how long jobs wait at its machines, in all."""


class Bottleneck(NamedTuple):
    """The work centre with the highest load."""

    centre: WorkCentre
    reason: str
    """Its load, as "busy 93% of the time that it is up"."""
    queues: str
    """A sentence on where jobs wait, or nothing if none does."""


def bottleneck(plan: Plan, workloads: Sequence[Workload]) -> Bottleneck | None:
    """None without routings or downtime.

    A busy machine holds nothing up while another could do its work, so those count together.
    """
    if not (workloads and plan.result._problem.is_job_shop):
        return None
    groups = _groups(plan)
    pools = dict.fromkeys(_pool(each, plan) for each in workloads if len(each.operations))
    centres = [_centre(pool, workloads, groups) for pool in pools]
    busiest = max(centres, key=lambda centre: (centre.load, centre.queue))
    subject = "they are" if len(busiest.machines) > 1 else "it is"
    reason = f"busy {percent(busiest.load)} of the time that {subject} up"
    others = (tuple(each for each in pool if each not in busiest.machines) for pool in pools)
    elsewhere = [_centre(pool, workloads, groups) for pool in others if pool]
    return Bottleneck(busiest, reason, _queues(busiest, elsewhere, plan))


def _pool(workload: Workload, plan: Plan) -> tuple[int, ...]:
    """The machines that may run more than half of this one's work, which it is among."""
    shared = workload.durations @ plan.result._problem.shop.eligible[workload.operations]
    return tuple(np.flatnonzero(shared > workload.durations.sum() / 2).tolist())


def _centre(
    pool: tuple[int, ...], workloads: Sequence[Workload], groups: dict[tuple[int, ...], str]
) -> WorkCentre:
    members = [workloads[machine] for machine in pool]
    names = [machine_label(each.name) for each in members]
    name = clipped(names[0], _NAME_WIDTH)
    if len(pool) > 1:
        name = listed(names, _MOST_NAMED)
        name = f"{clipped(groups[pool], _NAME_WIDTH)} ({name})" if pool in groups else name
    up = sum(max(each.up, each.busy) for each in members)
    load = sum(each.busy for each in members) / (up or 1)
    return WorkCentre(name, pool, round(load, 9), sum(each.queue for each in members))


def _groups(plan: Plan) -> dict[tuple[int, ...], str]:
    """The names of the shop's groups, by their machines."""
    members, names = defaultdict[str, list[int]](list), dict[str, str]()
    for index, machine in enumerate((plan.jobs._setting.shop or {}).get("machines", ())):
        for group in filter(None, machine.get("group", "").split(SEPARATOR)):
            members[names.setdefault(folded(group), group)].append(index)
    return {tuple(machines): group for group, machines in members.items()}


def _queues(busiest: WorkCentre, elsewhere: Sequence[WorkCentre], plan: Plan) -> str:
    longest = max([busiest, *elsewhere], key=lambda centre: centre.queue)
    if not longest.queue:
        return ""
    there, most = (work_length(plan.jobs, each.queue) for each in (busiest, longest))
    if longest is busiest:
        return f"Jobs wait there for {there} in all."
    if not busiest.queue:
        return f"No job waits there; they wait longest at {longest.name}, for {most} in all."
    return f"Jobs wait there for {there} in all, and longest at {longest.name}, for {most}."
