"""What the user can say about a file that the file does not say itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, TypeAlias

DecimalMark: TypeAlias = Literal[".", ","]
DateOrder: TypeAlias = Literal["dmy", "mdy"]

ROLES = (
    "id",
    "processing_time",
    "completion_time",
    "weight",
    "early_weight",
    "late_weight",
    "unit",
)
"""The parts that a column can play."""


@dataclass(frozen=True)
class ReadOptions:
    sheet: str | None = None
    """A sheet's name, or its number counted from 1."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The header for a role such as `processing_time`. An empty header leaves the role unused."""
    operations: bool = False
    start: datetime | None = None
    unit: str | None = None
    """The unit of the result, and of numbers that state none: a key of `units.SECONDS`."""
    early_weight: float | None = None
    """For jobs without their own. None leaves it to the file, and then means 1."""
    late_weight: float | None = None
    hours_per_day: float | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
