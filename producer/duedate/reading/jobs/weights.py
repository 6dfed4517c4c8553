"""Each job's early and late weight: its own, else the option's, else the whole file's, else 1."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from duedate.model.cells import cell_text
from duedate.model.read_options import ReadOptions
from duedate.model.routing_rows import RoutingRows
from duedate.reading.faults import Remarks, option, quoted
from duedate.reading.headers import is_unit_of_mass, words
from duedate.reading.jobs.operations import OperationRows
from duedate.reading.table.layout import TableLayout
from duedate.reading.values.column import FileColumn
from duedate.reading.values.numbers import NumberStyle
from duedate_worker.arrays import Floats

_SAMPLE = 200


def without_masses(layout: TableLayout, options: ReadOptions, remarks: Remarks) -> TableLayout:
    """Leave a column that is only called `weight` unused if a unit of mass stands with it."""
    if "weight" not in layout.roles or "weight" in options.columns:
        return layout
    at = layout.roles["weight"]
    texts = [*words(layout.headers[at])[1:], *map(str, layout.grid.settings.values())]
    for index, header in enumerate(layout.headers):
        cells = {cell_text(cell) for cell in layout.grid.columns[index][:_SAMPLE].tolist()} - {""}
        if index == at:
            texts += [cell.lstrip("0123456789., ") for cell in cells]
        elif {"unit", "units", "uom"} & set(words(header)):
            texts += cells
        elif index == at + 1 and all(map(is_unit_of_mass, cells)):
            texts += [cell for cell in cells if len(cell) > 1]
    if not any(map(is_unit_of_mass, texts)):
        return layout
    remarks.note(f"Column {quoted(layout.headers[at])} holds masses, and was not used as a cost.")
    return layout.without_role("weight")


@dataclass(frozen=True, eq=False)
class WeightReader:
    """Reads the early and late weights from columns, options and the file's settings."""

    columns: Mapping[str, FileColumn]
    """The file's columns by role."""
    recorded: Mapping[str, float]
    """The weights that the file gives once for all its jobs, by role."""
    numbers: NumberStyle
    operations: OperationRows | None
    remarks: Remarks
    routed: RoutingRows | None = None

    def weights(self, role: str, option: float | None) -> Floats | float:
        """Read `early_weight` or `late_weight`, for each of which `weight` stands in."""
        recorded = self.recorded.get(role, self.recorded.get("weight", 1.0))
        default = recorded if option is None else option
        roles = [name for name in (role, "weight") if name in self._own]
        if not roles:
            return default
        first, second = self._own[roles[0]], self._own[roles[-1]]
        weights = np.where(np.isnan(first), second, first)
        of_jobs = self.routed.of_jobs(weights, role) if self.routed else weights
        if missing := int(np.isnan(of_jobs).sum()):
            name = role.replace("_", " ")
            self.remarks.note(f"Jobs with an empty {name} ({missing:,}) got {default:g}.")
        elif option is not None and (weights != option).any():
            self._report_idle_option(role, roles)
        return np.where(np.isnan(weights), default, weights)

    def warn_of_a_bare_weight(self, roles: Iterable[str]) -> None:
        """Warn if a column called only `weight` is used as a cost: in most exports it is a mass."""
        own = [self._own.get(role, np.nan) for role in roles]
        if "weight" in self._own and any(np.isnan(weights).any() for weights in own):
            column = self.columns["weight"]
            self.remarks.warn(
                f"Column {quoted(column.header)} was taken as the cost of being early or late. "
                f"Give {option('--column', f'weight={column.name}')} if it is, or "
                "--column weight= if it is a mass."
            )

    def _report_idle_option(self, role: str, roles: list[str]) -> None:
        headers = " or ".join(quoted(self.columns[name].header) for name in roles)
        unused = " ".join(f"--column {name}=" for name in roles)
        self.remarks.note(
            f"--{role.replace('_', '-')} has no effect: it is for jobs without their own, and "
            f"every job has one in column {headers}. To override those, add {unused}"
        )

    @cached_property
    def _own(self) -> dict[str, Floats]:
        columns = self.columns.items()
        return {role: self._read(column) for role, column in columns if role.endswith("weight")}

    def _read(self, column: FileColumn) -> Floats:
        weights = self.numbers.parse_column(column)
        column.refuse_where(weights < 0, "is negative")
        column.refuse_where(weights == np.inf, "is too large to be finite")
        if self.routed:
            return self.routed.shared(weights, column.role or "weight")
        return self.operations.shared(weights, column) if self.operations else weights
