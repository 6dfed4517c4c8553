"""What the user can say about a file that the file does not say itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple, Self, TypeAlias

from duedate.model.calendar import Calendar

DecimalMark: TypeAlias = Literal[".", ","]
DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]

_NUMBERS = ("processing_time", "completion_time", "weight", "early_weight", "late_weight")
ROLES = ("id", *_NUMBERS, "unit")
"""The roles that a column can have."""
DATE_ROLES = ("release_time", "promised_date")
JOB_ROLES = (*DATE_ROLES, "weight", "early_weight", "late_weight")
"""In a routing, these belong to the job and not to its operations."""
SHOP_ROLES = (*DATE_ROLES, "machine", "family", "assigned_machine")
"""Further roles, which are recognized by their usual headers only in a shop."""
ROUTING_ROLES = ("operation", "wait")
"""These are recognized by their usual headers only where routings are read."""
PLAN_ROLES = (*ROLES, *SHOP_ROLES, "running", *ROUTING_ROLES)
"""`running` is recognized by its usual headers only for `plan` and `quote`."""
ALL_ROLES = (*PLAN_ROLES, "actual_time")
"""Only `replay` reads the last."""
NUMERIC_ROLES = (*_NUMBERS, *DATE_ROLES, "wait", "actual_time")
UNPLANNED_ROLES = ("status", "quantity", "setup_time", "predecessor")
"""Roles that a plan does not use. Their columns draw a warning unless they are waived."""
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " ", "none": "\x00"}
"""By name. The last is for a file of one column: text never holds it."""


class Condition(NamedTuple):
    """One `--where` or `--running`."""

    column: str
    values: tuple[str, ...]
    keeps: bool = True
    """Whether the rows with these values are the ones to keep."""
    whole_text: str | None = None
    """The values as they were typed. If a cell holds that, its commas divide nothing."""


class Export(NamedTuple):
    """A shop's `[export]`, which describes its job file."""

    values: Mapping[str, Any]
    """The checked options, by their keywords."""
    place: str
    """What a message calls it."""


@dataclass(frozen=True)
class ReadOptions:
    """The options of `duedate.read`, after they have been checked."""

    sheet: str | None = None
    """A sheet's name or its number counted from 1, or the key of a list in JSON."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The header for a role such as `processing_time`. An empty header leaves the role unused."""
    ignored: tuple[str, ...] = ()
    """The columns that get no role by their headers, and draw no warning for being unused."""
    for_shop: bool = False
    for_plan: bool = False
    for_history: bool = False
    """That of `fit`."""
    for_replay: bool = False
    """It comes with `for_plan`."""
    where: tuple[Condition, ...] = ()
    running: tuple[Condition, ...] = ()
    skip_empty: bool = False
    one_per_id: bool = False
    operations: bool = False
    routings: bool | None = None
    """None leaves it to the command: see `reads_routings`."""
    start: datetime | None = None
    unit: str | None = None
    """The unit of the result, and of numbers that state none: a key of `units.SECONDS`."""
    early_weight: float | None = None
    """For jobs without their own. None leaves it to the file, and then means 1."""
    late_weight: float | None = None
    hours_per_day: float | None = None
    delimiter: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    calendar: Calendar | None = None
    has_shop: bool = False
    """Whether a shop was given. Its calendar, or its lack of one, replaces a saved plan's."""
    export: Export | None = None
    """The description that has been applied, as far as it holds for this file."""
    given: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The checked options of the call itself, by their keywords. They override an export's."""
    switched_off: frozenset[str] = frozenset()
    """The keywords for which the call wants nothing from an export."""

    @property
    def is_of_the_past(self) -> bool:
        """Are the jobs a history, and not the open orders?"""
        return self.for_history or self.for_replay

    @property
    def reads_routings(self) -> bool:
        """Are rows with one id a routing? For `plan` they are, unless an option says otherwise."""
        if self.routings is None:
            return self.for_plan and not (self.operations or self.one_per_id)
        return self.routings

    @property
    def day_hours(self) -> float | None:
        return self.calendar.evident_hours_per_day if self.calendar else self.hours_per_day

    def with_calendar(self, calendar: Calendar | None) -> Self:
        """Use this calendar, and put the start in its time zone, from which any date can count."""
        calendar = calendar and calendar.completed(self.start, self.hours_per_day)
        start = calendar.local(self.start) if calendar and self.start else self.start
        return replace(self, calendar=calendar, start=start)
