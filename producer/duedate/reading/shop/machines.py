"""Joins a shop to its jobs: which machines there are, and which may run what."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import chain, islice
from numbers import Integral
from typing import Any

import numpy as np

from duedate.model.jobs import Jobs, numbered
from duedate.model.names import SEPARATOR, divided, folded, lookalikes, parts_of, suggestion
from duedate.model.plan_days import day_at
from duedate.model.routings import Routings
from duedate.reading.faults import FEW, Remarks, listing, quoted, quoted_list
from duedate.reading.shop.setups import setup_arrays
from duedate.reading.shop.unused_names import warn_of_unused_names
from duedate_worker import limits
from duedate_worker.arrays import Bools, Ints
from duedate_worker.errors import InputError
from duedate_worker.model.machines import Machines
from duedate_worker.model.operations import Operations


def numbered_machines(count: object, what: str) -> list[str]:
    if not isinstance(count, Integral) or isinstance(count, bool) or count < 1:
        raise InputError(f"{what} takes a whole number from 1, not {count!r:.40}")
    limits.require_within(int(count), limits.MACHINES, "machines")
    return numbered(int(count))


def machines_named_by(jobs: Jobs, remarks: Remarks) -> list[str]:
    """Where no shop lists the machines, they are those that the jobs name, whatever the case."""
    whole = dict.fromkeys(jobs.assigned_machines or ())
    choices = dict.fromkeys(chain(*(jobs.machines or ())))
    named = [
        part for name in choices for part in ([name] if name in whole else parts_of(name, "|"))
    ]
    single = {folded(name) for name in chain(named, whole) if len(parts_of(name)) == 1}
    single.update(map(folded, whole))
    names: dict[str, str] = {}
    for name in chain(*(divided(each, single) for each in named), whole):
        names.setdefault(folded(name), name)
    names.pop("", None)
    limits.require_within(len(names), limits.MACHINES, "machines")
    for name in names.values():
        if _may_be_several(name, names):
            remarks.warn(
                f"{quoted(name)} was taken as one machine. If it is a choice of several, "
                f"divide them with {SEPARATOR!r}; if not, list the machines with --shop."
            )
    for one, other in lookalikes(names.values())[:FEW]:
        remarks.warn(
            f"{quoted(one)} and {quoted(other)} were taken as two machines. "
            "If they are one, spell them alike."
        )
    in_order = sorted(names.values(), key=_naturally)
    if len(in_order) > 1:
        remarks.note(f"The machines are those that the jobs name: {quoted_list(in_order)}.")
    return in_order


def _may_be_several(name: str, known: Container[str]) -> bool:
    """Is a part of it a machine too, or do its parts differ only in numbers, as in "M1/M2"?"""
    parts = list(map(folded, parts_of(name)))
    are_alike = len({re.sub(r"\d+", "0", part) for part in parts}) == 1
    return len(parts) > 1 and (are_alike or any(part in known for part in parts))


def _naturally(name: str) -> str:
    """Sorts "M2" before "M10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), folded(name))


def machines_for(shop: Mapping[str, Any], jobs: Jobs, remarks: Remarks) -> Machines:
    """Build the solver's arrays from the result of `ShopDescription.in_numbers`."""
    machines = shop["machines"]
    firsts = [machine.get("family", "") for machine in machines]
    setups, first_families, families = setup_arrays(shop.get("setups", {}), firsts, jobs, remarks)
    warn_of_unused_names(shop, jobs, remarks)
    _warn_of_distant_starts(machines, jobs, remarks)
    return Machines.checked(
        len(jobs),
        tuple(machine["name"] for machine in machines),
        speeds=[machine.get("speed", 1.0) for machine in machines],
        free_from=[machine.get("free_from", 0.0) for machine in machines],
        first_families=first_families,
        setups=setups,
        families=families,
        eligible=True if jobs.machines is None else _eligible(machines, jobs.machines, jobs.ids),
        ids=jobs.ids,
    )


def operations_for(shop: Mapping[str, Any] | None, jobs: Jobs) -> Operations | None:
    """Build the solver's routings, with the time of each alternative on each of its machines."""
    if (routings := jobs._routings) is None:
        return None
    listed = [(step, each) for step, choices in routings.alternatives.items() for each in choices]
    machine_times = None
    if listed:
        operations, ids = np.array([step for step, _ in listed]), routings.operations.ids
        machines = shop["machines"] if shop else [{"name": "1"}]
        what = "choices (operations × machines)"  # Before they are listed, which takes memory.
        limits.require_within(len(ids) * len(machines), limits.CHOICES_PER_JOB_SHOP, what)
        choices = [each.machines for _, each in listed]
        rows, columns = _eligible(machines, choices, [ids[step] for step in operations]).nonzero()
        _refuse_overlaps(routings, operations[rows], columns, machines)
        times = np.array([each.time for _, each in listed])
        machine_times = operations[rows], columns, times[rows]
    least = routings.operations.processing_times
    return Operations.checked(routings.counts, least, routings.waits, machine_times)


def _refuse_overlaps(
    routings: Routings[Jobs], steps: Ints, places: Ints, machines: Sequence[Mapping[str, Any]]
) -> None:
    """Refuse alternatives that give an operation twice to one machine, as a group may do."""
    pairs, counts = np.unique(steps * len(machines) + places, return_counts=True)
    twice = dict(divmod(pair, len(machines)) for pair in pairs[counts > 1].tolist())
    lines = [
        f"operation {quoted(routings.names[step])} of job {quoted(routings.operations.ids[step])} "
        f"is listed twice for machine {quoted(machines[machine]['name'])}, among "
        + quoted_list([SEPARATOR.join(each.machines) for each in routings.alternatives[step]])
        for step, machine in islice(twice.items(), FEW)
    ]
    if lines:
        more = f"So are {len(twice) - FEW:,} more. " * (len(twice) > FEW)
        remedy = "Name each machine in one alternative only, by itself or through its group."
        raise InputError("\n  ".join([*lines, more + remedy]))


def _warn_of_distant_starts(
    machines: Sequence[Mapping[str, Any]], jobs: Jobs, remarks: Remarks
) -> None:
    """A date that is written as a number, such as 20270504, counts as so many hours."""
    last, timeline = max(machines, key=lambda each: each.get("free_from", 0.0)), jobs._timeline
    time = last.get("free_from")
    if timeline and time and (day_at(timeline, time) - timeline.start.date()).days > 366:
        remarks.warn(
            f"Machine {quoted(last['name'])} is free only after {time:,.0f} {timeline.unit}, "
            "over a year from the start. If its free_from is a date, write it as in "
            '"2027-01-04 06:00".'
        )


def _eligible(
    machines: Sequence[Mapping[str, Any]], choices: list[tuple[str, ...]], ids: list[str]
) -> Bools:
    members, known = defaultdict(list), []
    for index, machine in enumerate(machines):
        for name in filter(None, (machine["name"], *machine.get("group", "").split(SEPARATOR))):
            members[folded(name)].append(index)
            known.append(name)
    kinds = {choice: row for row, choice in enumerate(dict.fromkeys(choices))}
    meant = {name: divided(name, members) for name in dict.fromkeys(chain(*kinds))}
    if unknown := [name for name, parts in meant.items() if folded(parts[0]) not in members]:
        raise InputError(_unknown(unknown, list(dict.fromkeys(known)), choices, ids))
    rows = np.zeros((len(kinds), len(machines)), dtype=bool)
    for choice, row in kinds.items():
        allowed = [
            index for name in choice for part in meant[name] for index in members[folded(part)]
        ]
        rows[row, allowed or slice(None)] = True
    return rows[[kinds[choice] for choice in choices]]


def unknown_part(name: str, known: Iterable[str]) -> str:
    """Of an unknown name such as "Saw|Mil", the part that is wrong, or else all of it."""
    spellings, parts = set(map(folded, known)), parts_of(name)
    wrong = [part for part in parts if folded(part) not in spellings]
    return wrong[0] if 0 < len(wrong) < len(parts) else name


def _unknown(
    names: list[str], known: list[str], choices: list[tuple[str, ...]], ids: list[str]
) -> str:
    lines = []
    for name in names[:FEW]:
        jobs = [*{job: 0 for job, choice in zip(ids, choices, strict=True) if name in choice}]
        missing = unknown_part(name, known)
        lines.append(
            f"job{'s' * (len(jobs) > 1)} {listing(jobs, len(jobs))}: the shop has no machine or "
            f"group {quoted(missing)}; {suggestion(missing, known)}"
        )
    if names[FEW:]:
        lines.append(f"Nor has it {quoted_list(names[FEW:], FEW)}.")
    return "\n  ".join([*lines, "To let any machine run any job, give --column machine="])
