"""Joins a shop to its jobs: which machines there are, and which may run what."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from duedate.model.jobs import Jobs, numbered
from duedate.model.names import SEPARATOR, folded, lookalikes, suggestion
from duedate.reading.faults import FEW, Remarks, listing, quoted, quoted_list
from duedate.reading.shop.setups import setup_arrays
from duedate_worker import limits
from duedate_worker.arrays import Bools
from duedate_worker.errors import InputError
from duedate_worker.model.machines import Machines


def numbered_machines(count: object, what: str) -> list[str]:
    if not isinstance(count, Integral) or isinstance(count, bool) or count < 1:
        raise InputError(f"{what} takes a whole number from 1, not {count!r:.40}")
    limits.require_within(int(count), limits.MACHINES, "machines")
    return numbered(int(count))


def machines_named_by(jobs: Jobs, remarks: Remarks) -> list[str]:
    """Where no shop lists the machines, they are those that the jobs name, whatever the case."""
    names: dict[str, str] = {}
    for name in dict.fromkeys(chain(*(jobs.machines or ()), jobs.assigned_machines or ())):
        names.setdefault(folded(name), name)
    names.pop("", None)
    limits.require_within(len(names), limits.MACHINES, "machines")
    for key, name in names.items():
        parts = [part.strip() for part in key.replace("/", ",").replace("|", ",").split(",")]
        if len(parts) > 1 and not names.keys().isdisjoint(parts):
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


def _naturally(name: str) -> str:
    """Sorts "M2" before "M10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), folded(name))


def machines_for(shop: Mapping[str, Any], jobs: Jobs, remarks: Remarks) -> Machines:
    """Build the solver's arrays from the result of `ShopDescription.in_numbers`."""
    machines = shop["machines"]
    firsts = [machine.get("family", "") for machine in machines]
    setups, first_families, families = setup_arrays(shop.get("setups", {}), firsts, jobs, remarks)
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


def _eligible(
    machines: Sequence[Mapping[str, Any]], choices: list[tuple[str, ...]], ids: list[str]
) -> Bools:
    members, known = defaultdict(list), []
    for index, machine in enumerate(machines):
        for name in filter(None, (machine["name"], *machine.get("group", "").split(SEPARATOR))):
            members[folded(name)].append(index)
            known.append(name)
    kinds = {choice: row for row, choice in enumerate(dict.fromkeys(choices))}
    if unknown := [name for name in dict.fromkeys(chain(*kinds)) if folded(name) not in members]:
        raise InputError(_unknown(unknown, list(dict.fromkeys(known)), choices, ids))
    rows = np.zeros((len(kinds), len(machines)), dtype=bool)
    for choice, row in kinds.items():
        allowed = [index for name in choice for index in members[folded(name)]]
        rows[row, allowed or slice(None)] = True
    return rows[[kinds[choice] for choice in choices]]


def _unknown(
    names: list[str], known: list[str], choices: list[tuple[str, ...]], ids: list[str]
) -> str:
    lines = []
    for name in names[:FEW]:
        jobs = [job for job, choice in zip(ids, choices, strict=True) if name in choice]
        is_a_list = "," in name and name.partition(",")[0].strip() in known
        lines.append(
            f"job{'s' * (len(jobs) > 1)} {listing(jobs, len(jobs))}: the shop has no machine or "
            f"group {quoted(name)}; "
            + (f"divide several with {SEPARATOR!r}." if is_a_list else suggestion(name, known))
        )
    if names[FEW:]:
        lines.append(f"Nor has it {quoted_list(names[FEW:], FEW)}.")
    return "\n  ".join([*lines, "To let any machine run any job, give --column machine="])
