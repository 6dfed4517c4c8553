"""Builds the matrix of set-up times, and warns of jobs that it cannot apply to."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from duedate.model.jobs import Jobs
from duedate.reading.faults import Remarks, listing
from duedate_worker import limits
from duedate_worker.arrays import Floats

ANY_FAMILY = "*"


def setup_arrays(
    setups: Mapping[str, Any], firsts: list[str], jobs: Jobs, remarks: Remarks
) -> tuple[Floats, list[int] | int, list[int] | int]:
    """The matrix, and the row of each machine and of each job. Row 0 is for no family."""
    if not setups:
        return np.zeros((1, 1)), 0, 0
    families, table = jobs.families or [""] * len(jobs), setups.get("from", {})
    rows = {name: row for row, name in enumerate(dict.fromkeys(["", *families, *firsts]))}
    limits.require_within(len(rows) - 1, limits.FAMILIES, "families")
    matrix = np.pad(_unlisted_times(setups, list(rows)[1:]), (1, 0))
    for old in table.keys() & rows.keys():
        for new in table[old].keys() & rows.keys():
            matrix[rows[old], rows[new]] = table[old][new]
    _warn_of_jobs_without(families, jobs.ids, remarks)
    return matrix, [rows[name] for name in firsts], [rows[name] for name in families]


def _unlisted_times(setups: Mapping[str, Any], families: list[str]) -> Floats:
    """The times between families whose pair is not listed. Within one family there is none.

    If both the time after the old family and that before the new one are given, the longer holds.
    """
    table = setups.get("from", {})
    from_any = table.get(ANY_FAMILY, {})
    after = np.array([table.get(name, {}).get(ANY_FAMILY, np.nan) for name in families])
    before = np.array([from_any.get(name, np.nan) for name in families])
    default = from_any.get(ANY_FAMILY, setups.get("default", 0.0))
    times: Floats = np.nan_to_num(np.fmax.outer(after, before), nan=default)
    np.fill_diagonal(times, 0.0)
    return times


def _warn_of_jobs_without(families: list[str], ids: list[str], remarks: Remarks) -> None:
    bare = [*{job: None for job, family in zip(ids, families, strict=True) if not family}]
    if not any(families):
        remarks.warn(
            "The shop has set-ups, but no job has a family, so none is planned. "
            "Give --column family=NAME."
        )
    elif bare:
        jobs = f"Job {bare[0]} has" if len(bare) == 1 else f"Jobs {listing(bare, len(bare))} have"
        remarks.warn(f"{jobs} no family, so no set-up is planned before or after. Fill it in.")
