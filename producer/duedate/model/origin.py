"""What `Jobs` carry beside their columns: where they came from, and what a plan recorded."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, Self

from duedate.model.cell_grid import CellGrid
from duedate.model.promises import Changes, Placement
from duedate.model.read_options import DateOrder, ReadOptions
from duedate.model.remembered import MissingOrders
from duedate.model.timeline import Timeline
from duedate_worker.arrays import Bools
from duedate_worker.messages.versions import format_version
from duedate_worker.model.problem import Problem


class RawTable(NamedTuple):
    """The cells of a file or data frame, with what was known before they were interpreted."""

    grid: CellGrid
    start: datetime | None
    """As the user gave it: not a saved plan's, and not yet in a calendar's time zone."""
    notices: tuple[str, ...]
    warnings: tuple[str, ...]
    is_spare: bool = False
    """Whether only a shop's `[export]` could change their meaning, and so have them read again."""


class RawDates(NamedTuple):
    """The arguments of `Jobs` that may hold dates, before those were converted to numbers."""

    release_times: Any
    promised_dates: Any


class ColumnUse(NamedTuple):
    """What one column of a file was taken for."""

    header: str
    name: str
    """What an option must call it."""
    roles: tuple[str, ...]
    """Empty if it is only carried along."""
    holds: str
    """What most of its cells are, such as "dates" or "numbers"."""


class Interpretation(NamedTuple):
    """What the reader made of a table, for `check` to show."""

    columns: tuple[ColumnUse, ...]
    named: dict[str, str]
    """For each role, what `--column` would take to give it the same column or columns."""
    date_order: DateOrder | None
    """The order in which dates such as 03/04/2027 were read, if there were any."""


@dataclass(frozen=True)
class Origin:
    """Where jobs came from, and what the reader had to say."""

    source: str = "jobs"
    """The file's name, for display."""
    options: ReadOptions = field(default_factory=ReadOptions)
    """How the file was read, and so how a file of candidates for it is."""
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    implies_schedule: bool = False
    """Whether the completion times only follow from the order of the operations."""
    raw: RawTable | RawDates | None = None
    """The input as it was given. It is kept only if a shop or a call of `plan` could change its
    meaning: more columns count for those, and a calendar decides which time a date is."""
    has_shop_columns: bool = False
    """Whether there are columns that will count only in a shop."""
    deferred_warnings: tuple[str, ...] = ()
    """The warnings that a shop or `plan` would change. They are logged once the jobs are used."""
    interpretation: Interpretation | None = None
    """None for jobs from code."""
    unfinished_count: int = 0
    """The jobs that were left out of a history."""
    knows_releases: bool = False
    """Whether jobs from code were each given a release time, if only zero."""
    has_ids: bool = True
    """False if the jobs were numbered for lack of ids."""
    changes: Changes | None = None
    """What differs from the plan given as `promises`. Its `missed` is filled in later."""
    warm_start: Placement | None = None
    """The jobs in that plan or, for `plan`, in the saved plan that they were read from."""
    frozen: Bools | None = None
    """The operations that this saved plan has as frozen."""


class PlanSettings(NamedTuple):
    """What a plan records beside its jobs and its exponent and alpha: the shop, idle time and k."""

    shop: dict[str, Any] | None = None
    """With the keys of a shop file."""
    unit: str | None = None
    """The unit of the shop's times."""
    idle: bool = False
    k: float | None = None
    max_k: float | None = None
    timeline: Timeline | None = None
    """The timeline of the shop's times, if it is not that of the jobs."""
    margin: float | None = None
    """None unless `plan` or `quote` made the plan."""
    whole_days: bool = False
    remembered: MissingOrders = ()

    @classmethod
    def of(
        cls,
        problem: Problem,
        shop: dict[str, Any] | None,
        unit: str | None,
        whole_days: bool = False,
        remembered: MissingOrders = (),
    ) -> Self:
        objective = problem.objective
        if problem.puts_promises_first:
            return cls(shop, unit, margin=objective.k, whole_days=whole_days, remembered=remembered)
        remembered = remembered if format_version(problem) > 2 else ()
        return cls(shop, unit, problem.idle, objective.k, objective.max_k, remembered=remembered)
