"""Warns of a name in the shop file that applies to no job, where that looks like a mistake.

A shop file serves day after day, so a family or a group that has no order today is no mistake in
itself. It looks like one if it resembles something else, or if jobs are left without set-ups.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

from duedate.model.jobs import Jobs
from duedate.model.names import OTHER_SEPARATORS, SEPARATOR, folded, lookalikes, nearest, parts_of
from duedate.reading.faults import FEW, Remarks, quoted, quoted_list
from duedate.reading.shop.setups import ANY_FAMILY

_LIKE_A_SLIP, _LIKE_A_SLIP_AMONG_JOBS = 0.75, 0.87
"""How alike two names must be to look like one. If jobs have both, it takes more."""
_KEY_OF_A_NUMBER = re.compile(r"default|machines|speed|.*[-_].*")
"""The keys whose value could pass for a set-up's time. Others, such as "sheet", may be families."""
_MEANT_AS_ANY = re.compile(r"any|all|others?|else|.*[*?%].*")


def warn_of_unused_names(shop: Mapping[str, Any], jobs: Jobs, remarks: Remarks) -> None:
    """`shop` is the result of `TimeConverter.in_numbers`."""
    doubts = list(_doubtful_groups(shop["machines"], jobs))
    if shop.get("setups") and jobs.families:
        doubts += _doubtful_families(
            shop, list(filter(None, dict.fromkeys(jobs.families))), remarks
        )
    for doubt in doubts:
        remarks.warn(doubt)


def _doubtful_groups(machines: list[Mapping[str, Any]], jobs: Jobs) -> Iterator[str]:
    named = dict.fromkeys(chain(*dict.fromkeys(jobs.machines or ())))
    used = {folded(part): part for name in named for part in (name, *parts_of(name))}
    groups = _distinct(chain(*(each.get("group", "").split(SEPARATOR) for each in machines)))
    in_use = [group for group in groups if folded(group) in used]
    for group in groups:
        if folded(group) in used:
            continue
        if _lists_several(group, used):
            yield _unused("group", group, "If it is several, write them as a list.")
        elif other := _resembled(group, in_use, _LIKE_A_SLIP_AMONG_JOBS):
            yield _unused("group", group, f"If it is {quoted(other)}, spell it so.")


def _doubtful_families(shop: Mapping[str, Any], own: list[str], remarks: Remarks) -> list[str]:
    """`own` are the families of the jobs."""
    setups, table = shop["setups"], shop["setups"].get("from", {})
    listed = [name for name in _distinct(chain(table, *table.values())) if name != ANY_FAMILY]
    firsts = _distinct(machine.get("family", "") for machine in shop["machines"])
    present = {*own, *firsts}
    unused = [name for name in listed if name not in present]
    slips = chain(_misspelt_families(own, listed, firsts), _no_families(unused, own))
    if doubts := list(islice(slips, FEW)):
        return doubts
    if not unused:
        return []
    unlisted = [name for name in own if name not in set(listed)]
    olds, news = {*present, ANY_FAMILY}, {*own, ANY_FAMILY}
    applies = any(not news.isdisjoint(table[old]) for old in olds & table.keys())
    covers_all = setups.get("default") or ANY_FAMILY in chain(table, *table.values())
    fact = f"The shop's set-ups for {quoted_list(unused, FEW)} apply to no job"
    if unlisted and len(present) > 1 and not (applies and covers_all):
        return [
            f"{fact}, and it lists none for the jobs' {quoted_list(unlisted, FEW)}. If those are "
            "the same families, spell them alike; if not, list the jobs' families too."
        ]
    remarks.note(f"{fact}.")
    return []


def _misspelt_families(own: list[str], listed: list[str], firsts: list[str]) -> Iterator[str]:
    """A family that only the shop or the jobs have, if the other has a similar one."""
    pairs = lookalikes(own + listed + firsts)
    in_jobs, in_setups = set(own), set(listed)
    unlisted = [name for name in own if name not in in_setups]
    for name in dict.fromkeys(listed + firsts):
        suspects = unlisted if name in in_setups else [] if name in in_jobs else own
        likeness = _LIKE_A_SLIP_AMONG_JOBS if name in in_jobs else _LIKE_A_SLIP
        pairs.append((name, _resembled(name, suspects, likeness) or name))
    for one, other in {frozenset(pair): pair for pair in pairs if pair[0] != pair[1]}.values():
        yield (
            f"The families {quoted(one)} and {quoted(other)} are taken as different ones. "
            "If they are the same, spell them alike in the shop and in the jobs."
        )


def _no_families(unused: list[str], own: list[str]) -> Iterator[str]:
    """Names in the set-ups that are something else: a key, a pattern, or several families."""
    if not unused:
        return
    from duedate.reading.shop.parts import where_it_belongs  # Pydantic, which a shop has loaded.

    used = set(map(folded, own))
    for name in unused:
        if _KEY_OF_A_NUMBER.fullmatch(folded(name)) and (place := where_it_belongs(name)):
            yield _unused("family", name, f"As a key, it belongs {place}.")
        elif _MEANT_AS_ANY.fullmatch(folded(name)):
            yield _unused("family", name, f'Only "{ANY_FAMILY}" alone stands for any family.')
        elif _lists_several(name, used):
            yield _unused("family", name, "If it is several, give each its own set-ups.")


def _unused(kind: str, name: str, remedy: str) -> str:
    return f"The shop's {kind} {quoted(name)} applies to no job. {remedy}"


def _lists_several(name: str, used: Collection[str]) -> bool:
    parts = parts_of(name, OTHER_SEPARATORS + SEPARATOR)
    return len(parts) > 1 and any(folded(part) in used for part in parts)


def _resembled(name: str, others: Iterable[str], likeness: float) -> str | None:
    """Names with different digits, such as "M6" and "M8", do not count as similar."""
    digits = re.sub(r"\D", "", name)
    return nearest(name, (each for each in others if re.sub(r"\D", "", each) == digits), likeness)


def _distinct(names: Iterable[str]) -> list[str]:
    return list(filter(None, dict.fromkeys(names)))
