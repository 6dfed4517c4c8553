"""Builds the matrix of set-up times, and warns of families that look misspelt or missing."""

import re
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.names import lookalikes, nearest
from duedate.reading.faults import FEW, Remarks, listing, quoted, quoted_list
from duedate_worker import limits
from duedate_worker.arrays import Floats

_LEAST_SIMILARITY = {False: 0.75, True: 0.87}
"""How alike two names must be to look like one, by whether jobs have both."""


def setup_arrays(
    setups: Mapping[str, Any], firsts: list[str], jobs: Jobs, remarks: Remarks
) -> tuple[Floats, list[int] | int, list[int] | int]:
    """The matrix, and the row of each machine and of each job. Row 0 is for no family."""
    if not setups:
        return np.zeros((1, 1)), 0, 0
    families, table = jobs.families or [""] * len(jobs), setups.get("from", {})
    rows = {name: row for row, name in enumerate(dict.fromkeys(["", *families, *firsts]))}
    limits.require_within(len(rows) - 1, limits.FAMILIES, "families")
    matrix = np.pad(setups.get("default", 0.0) * (1 - np.eye(len(rows) - 1)), (1, 0))
    for old in table.keys() & rows.keys():
        for new in table[old].keys() & rows.keys():
            matrix[rows[old], rows[new]] = table[old][new]
    _warn_of_jobs_without(families, jobs.ids, remarks)
    listed = list(dict.fromkeys(chain(table, *table.values())))
    own = list(filter(None, dict.fromkeys(families)))
    _warn_of_misspellings(own, listed, list(filter(None, firsts)), remarks)
    if own and set(listed).isdisjoint(rows) and not (matrix.any() or setups.get("default")):
        remarks.warn(
            f"No set-up is planned: the shop lists {quoted_list(listed, FEW)}, and the jobs' "
            f"families are {quoted_list(own, FEW)}. Name those in the shop, or give it a default."
        )
    return matrix, [rows[name] for name in firsts], [rows[name] for name in families]


def _warn_of_jobs_without(families: list[str], ids: list[str], remarks: Remarks) -> None:
    bare = [job for job, family in zip(ids, families, strict=True) if not family]
    if len(bare) == len(ids):
        remarks.warn(
            "The shop has set-ups, but no job has a family, so none is planned. "
            "Give --column family=NAME."
        )
    elif bare:
        jobs = f"Job {bare[0]} has" if len(bare) == 1 else f"Jobs {listing(bare, len(bare))} have"
        remarks.warn(f"{jobs} no family, so no set-up is planned before or after. Fill it in.")


def _warn_of_misspellings(
    own: list[str], listed: list[str], firsts: list[str], remarks: Remarks
) -> None:
    """Warn of a family that only the shop or the jobs have, if the other has a similar one.

    Names with different digits, such as "M6" and "M8", do not count as similar.
    """
    pairs = lookalikes(own + listed + firsts)
    in_jobs, in_setups = set(own), set(listed)
    unlisted = [name for name in own if name not in in_setups]
    for name in dict.fromkeys(listed + firsts):
        suspects = unlisted if name in in_setups else [] if name in in_jobs else own
        alike = (each for each in suspects if _digits(each) == _digits(name))
        pairs.append((name, nearest(name, alike, _LEAST_SIMILARITY[name in in_jobs]) or name))
    distinct = {frozenset(pair): pair for pair in pairs if pair[0] != pair[1]}
    for one, other in list(distinct.values())[:FEW]:
        remarks.warn(
            f"The families {quoted(one)} and {quoted(other)} are taken as different ones. "
            "If they are the same, spell them alike in the shop and in the jobs."
        )


def _digits(name: str) -> str:
    return re.sub(r"\D", "", name)
