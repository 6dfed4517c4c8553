"""`--operations`: rows that share an id are the parts of one job."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from duedate.model.cells import Cells, joined_cell
from duedate.model.routing_rows import largest
from duedate.reading.values.column import FileColumn
from duedate_worker.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class OperationRows:
    """Groups a table's rows by job, to combine the values of each job's rows."""

    ids: list[str]
    """The jobs, as they first appear."""
    jobs: Ints
    """For each row, its job's index in `ids`."""

    @classmethod
    def of(cls, row_ids: list[str]) -> Self:
        indices = {job: index for index, job in enumerate(dict.fromkeys(row_ids))}
        return cls(list(indices), np.array([indices[job] for job in row_ids]))

    def total(self, values: Floats) -> Floats:
        return np.bincount(self.jobs, weights=values).astype(np.float64)

    def largest(self, values: Floats) -> Floats:
        """Each job's largest value, and NaN for a job that has none."""
        return largest(values, self.jobs)

    def shared(self, values: Floats, column: FileColumn) -> Floats:
        """Each job's one value, which may stand in any or all of its rows."""
        shared = self.largest(values)
        is_split = np.isin(self.jobs, self.jobs[values < shared[self.jobs]])
        fault = "differs between the rows of one job"
        if column.role in ("machine", "family"):
            fault += (
                "; to plan each row as an operation, give --routings in place of --operations, or "
                f"leave the column unused with --column {column.role}="
            )
        column.refuse_where(is_split, fault)
        return shared

    def joined(self, cells: Cells) -> Cells:
        """Each job's one value or, if its rows differ, their values in one text."""
        joined: Cells = cells[self._first_rows]
        is_varied = np.isin(self.jobs, self.jobs[cells != joined[self.jobs]])
        values = defaultdict(list)
        for job, cell in zip(self.jobs[is_varied].tolist(), cells[is_varied].tolist(), strict=True):
            values[job].append(cell)
        joined[list(values)] = np.array(list(map(joined_cell, values.values())), dtype=cells.dtype)
        return joined

    @cached_property
    def _first_rows(self) -> Ints:
        return np.unique(self.jobs, return_index=True)[1]
