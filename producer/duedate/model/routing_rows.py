"""Rows that each hold an operation or one of its alternatives, and the rules on which agree."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from duedate.model.routings import grouping_of
from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.errors import InputError

_FEW = 5
_KEYWORDS = {"family": "families", "running": "running"}


class RoutingRows:
    """Knows each row's job and operation, and gathers the faults of rows that contradict another.

    Its messages speak of the arguments of `Jobs`. A reader has a subclass that speaks of its file.
    """

    may_repeat_machines = False
    """True where the machines are not read, so that alternatives cannot be told apart."""

    def __init__(self, ids: Sequence[str], names: Sequence[str] | None) -> None:
        self.ids, self.grouping = ids, grouping_of(ids, names)
        self.has_names = any(names or ())
        self._faults: dict[str, None] = {}

    @cached_property
    def operations(self) -> Ints:
        """Each row's operation."""
        rows = self.grouping.rows_of_operations
        operations = np.empty(len(self.ids), dtype=np.int64)
        in_order = [row for each in rows for row in each]
        operations[in_order] = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        return operations

    @cached_property
    def jobs_of_operations(self) -> Ints:
        counts = self.grouping.counts
        return np.repeat(np.arange(len(counts)), counts)

    @cached_property
    def jobs(self) -> Ints:
        """Each row's job."""
        return self.jobs_of_operations[self.operations]

    def of_jobs(self, values: Floats, role: str) -> Floats:
        """Each job's one value, which may stand in any or all of its rows. NaN is an empty cell."""
        shared, is_split = _shared(values, self.jobs)
        cause = f"{self.column(role)} differs between the rows of one job"
        self.refuse(cause, is_split, self.remedy(role), role)
        return shared

    def shared(self, values: Floats, role: str) -> Floats:
        """For each row, the one value of its job."""
        return self.of_jobs(values, role)[self.jobs]

    def of_operations(self, values: Floats, role: str) -> Floats:
        """Each operation's one value, which may stand in any or all of its alternatives."""
        shared, is_split = _shared(values, self.operations)
        cause = f"{self.column(role)} differs between the alternatives of one operation"
        remedy = "they can differ only in machine and time, so make them agree"
        self.refuse(cause, is_split, remedy, role, by_operation=True)
        return shared

    def refuse(
        self, cause: str, rows: Bools, remedy: str, role: str = "", by_operation: bool = False
    ) -> None:
        """Record a fault in these rows, if there are any. It shows their values of the `role`."""
        if rows.any():
            self._faults[f"{cause}: {self.described(rows, role, by_operation)}; {remedy}"] = None

    def raise_any(self) -> None:
        if self._faults:
            raise InputError("\n  ".join(self._faults))

    def described(self, rows: Bools, role: str = "", by_operation: bool = False) -> str:
        """Name the first few jobs or operations of these rows, each with its rows."""
        groups = self.operations if by_operation else self.jobs
        affected = np.unique(groups[rows]).tolist()
        parts = []
        for group in affected[:3]:
            own = np.flatnonzero(rows & (groups == group)).tolist()
            name = f"job {self.ids[own[0]][:60]!r}"
            if by_operation:
                name = f"operation {self.grouping.names[group][:60]!r} of {name}"
            parts.append(f"{name} in {_listed((self.place(row, role) for row in own), len(own))}")
        more = len(affected) - len(parts)
        kind = ("operation" if by_operation else "job") + "s" * (more > 1)
        return ", and ".join([*parts, *[f"{more:,} more {kind}"] * (more > 0)])

    def column(self, role: str) -> str:
        return _KEYWORDS.get(role, f"{role}s")

    def place(self, row: int, role: str) -> str:
        return f"position {row}"

    def remedy(self, role: str) -> str:
        """What to do about a job's rows that disagree on a role, or break a rule of it."""
        return {
            "operation": "give each step of a job its own number or name",
            "running": "leave out the operations that are finished",
        }.get(role, "it belongs to the job, so give one value, and None or the same for the rest")


def largest(values: Floats, groups: Ints) -> Floats:
    """Each group's largest value, and NaN for one that has none."""
    found = np.full(int(groups.max()) + 1, np.nan)
    np.fmax.at(found, groups, values)
    return found


def _shared(values: Floats, groups: Ints) -> tuple[Floats, Bools]:
    """Each group's value, and the rows with a value in those groups that have several."""
    shared = largest(values, groups)
    is_split = np.zeros(len(shared), dtype=bool)
    is_split[groups[~np.isclose(values, shared[groups], 1e-12, 0) & ~np.isnan(values)]] = True
    return shared, is_split[groups] & ~np.isnan(values)


def _listed(places: Iterable[str], count: int) -> str:
    shown = [place for _, place in zip(range(_FEW), places, strict=False)]
    return ", ".join(shown) + f" and {count - _FEW:,} more" * (count > _FEW)
