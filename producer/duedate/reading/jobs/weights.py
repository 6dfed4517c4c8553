"""Each job's early and late weight: its own, else the option's, else the whole file's, else 1."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from duedate.reading.faults import quoted
from duedate.reading.jobs.operations import Operations
from duedate.reading.values.column import Column
from duedate.reading.values.numbers import NumberStyle
from duedate_worker.maths.arrays import Floats


@dataclass(frozen=True, eq=False)
class WeightReader:
    columns: Mapping[str, Column]
    """The file's columns by role."""
    recorded: Mapping[str, float]
    """The weights that the file gives once for all its jobs, by role."""
    numbers: NumberStyle
    operations: Operations | None
    notices: list[str]

    def weights(self, role: str, option: float | None) -> Floats | float:
        """Read `early_weight` or `late_weight`, for each of which `weight` stands in."""
        recorded = self.recorded.get(role, self.recorded.get("weight", 1.0))
        default = recorded if option is None else option
        roles = [name for name in (role, "weight") if name in self._own]
        if not roles:
            return default
        first, second = self._own[roles[0]], self._own[roles[-1]]
        weights = np.where(np.isnan(first), second, first)
        if missing := int(np.isnan(weights).sum()):
            name = role.replace("_", " ")
            self.notices.append(f"Jobs with an empty {name} ({missing:,}) got {default:g}.")
        elif option is not None and (weights != option).any():
            self._report_idle_option(role, roles)
        return np.where(np.isnan(weights), default, weights)

    def _report_idle_option(self, role: str, roles: list[str]) -> None:
        headers = " or ".join(quoted(self.columns[name].header) for name in roles)
        unused = " ".join(f"--column {name}=" for name in roles)
        self.notices.append(
            f"--{role.replace('_', '-')} has no effect: it is for jobs without their own, and "
            f"every job has one in column {headers}. To override those, add {unused}"
        )

    @cached_property
    def _own(self) -> dict[str, Floats]:
        columns = self.columns.items()
        return {role: self._read(column) for role, column in columns if role.endswith("weight")}

    def _read(self, column: Column) -> Floats:
        weights = self.numbers.parse_column(column)
        column.refuse_where(weights < 0, "is negative; a weight must be zero or more")
        column.refuse_where(weights == np.inf, "is too large to be finite")
        return self.operations.shared(weights, column) if self.operations else weights
