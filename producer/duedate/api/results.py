"""What the public functions give back: the model's data, which can also save and show itself.

The writers are imported when they are first used, so that `import duedate` stays quick.
"""

import os
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from duedate.api.remarks import log_remarks
from duedate.model.bare_jobs import bare_jobs
from duedate.model.jobs import Jobs, whole_days_on
from duedate.model.moved import Moved
from duedate.model.outcome import Outcome
from duedate.model.plan import Plan
from duedate.model.planned import Planned
from duedate.model.promises import Changes
from duedate.model.replayed import Replayed
from duedate.model.results import Result
from duedate.model.run_facts import RunFacts
from duedate_worker.errors import ServiceError

_Solution = TypeVar("_Solution", bound="Solution")
_Logged = TypeVar("_Logged", bound="Solution | ReplayResult")


@dataclass(frozen=True, eq=False)
class Solution(Result):
    """The best multiplier for one schedule. Arrays list the jobs as the input did."""

    _jobs: Jobs | None = field(default=None, repr=False, kw_only=True)
    """None if the jobs were given as numbers alone."""

    @cached_property
    def _plan(self) -> Plan:
        return Plan(self, self._jobs or bare_jobs(self._problem))

    @property
    def changes(self) -> Changes | None:
        """With `promises`: which jobs are `new`, `gone`, have `changed_work` or are `missed`."""
        return self._plan.changes if self._jobs else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the plan as .csv, .xlsx or .json, or the report as .html: whole or not at all."""
        from duedate.output.saving import write_output

        write_output(self._plan, Path(path).expanduser())

    def explain(self) -> dict[str, Any]:
        """The linear `pieces` of f(k), and the `optimal_piece` among them, which starts at k*."""
        from duedate.output.explanation import explanation

        return explanation(self)

    def to_records(self) -> list[dict[str, Any]]:
        """One dictionary for each job, in order of completion, ready for `pandas.DataFrame`.

        For `Jobs`, they have all the columns of a saved plan.
        """
        return self._plan.records() if self._jobs else super().to_records()

    def to_operation_records(self) -> list[dict[str, Any]]:
        """One dictionary for each operation, in order of completion, ready for `pandas.DataFrame`.

        It is empty unless the jobs were given as routings.
        """
        rows = self._plan.lists().get("operations")
        return rows.records() if rows else []

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        operations = self.to_operation_records()
        return super().to_dict() | ({"operations": operations} if operations else {})

    def summary(self) -> dict[str, Any]:
        """Everything in `to_dict` but the jobs and their operations."""
        return super().summary() | (self._plan.frame() if self._jobs else {})

    def _repr_html_(self) -> str:
        from duedate.output.report.page import render_notebook

        return render_notebook(self._plan)


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchResult(Solution, Outcome):
    """The best schedule that a run found, and what is known about it."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PlanResult(SearchResult, Planned):
    """A plan that keeps promises first, with the dates to quote and what is known about it."""

    @property
    def moved(self) -> Moved | None:
        """Since any earlier plan: `changed_machine`, `changed_order` and `finish_shifts`."""
        return self._plan.moved

    def __repr__(self) -> str:
        shown = ("weighted_tardiness", "weighted_flow_time", "margin", "status")
        values = ", ".join(f"{name}={getattr(self, name)!r}" for name in shown)
        return f"{type(self).__name__}({values})"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ReplayResult(Replayed):
    """The margin with which `plan` would have kept its promises, beside two baselines."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report as .html, or the figures as .json: whole or not at all."""
        from duedate.output.saving import write_output

        write_output(self, Path(path).expanduser())

    def __repr__(self) -> str:
        margin, on_time, mean_quote, *_ = self.policies["plan"]
        return f"ReplayResult({margin=}, {on_time=:.3f}, {mean_quote=:.4g})"

    def _repr_html_(self) -> str:
        from duedate.output.report.replay_page import render_replay

        return render_replay(self, "notebook.html")


@dataclass(frozen=True, kw_only=True)
class RunStatus(RunFacts):
    """How a stored run stands."""

    result: SearchResult | None = field(repr=False)
    """None while the run is `queued`, `running` or `abandoned`."""
    replay: ReplayResult | None = field(default=None, repr=False)
    """The result of a run of `replay`, which has it here and not in `result`."""


class RunError(ServiceError):
    """A run could not go on. `result` is its best schedule so far, if any, and never `optimal`."""

    def __init__(self, message: str, result: SearchResult | None = None) -> None:
        super().__init__(message)
        self.result = result


def search_result(outcome: Outcome, jobs: Jobs | None) -> SearchResult:
    """Join a run's outcome with the user's jobs and their warnings."""
    values = {each.name: getattr(outcome, each.name) for each in fields(outcome)}
    if outcome._problem.puts_promises_first:
        day_ends = whole_days_on(jobs) if jobs else None
        return with_warnings(PlanResult(**values, _jobs=jobs, _day_ends=day_ends))
    return with_warnings(SearchResult(**values, _jobs=jobs))


def replay_result(replayed: Replayed, jobs: Jobs | None) -> ReplayResult:
    """Join a replay with the user's jobs, and give it their warnings and then its own."""
    from duedate.output.replay_warnings import replay_warnings

    values: dict[str, Any] = {each.name: getattr(replayed, each.name) for each in fields(replayed)}
    values |= {"_jobs": jobs or replayed._jobs, "warnings": []}
    result = ReplayResult(**values)
    result.warnings.extend([*result._jobs.warnings, *replay_warnings(result)])
    return result


def with_warnings(result: _Solution) -> _Solution:
    """Give a new result the warnings of its jobs, and then those about itself."""
    from duedate.output.result_warnings import result_warnings

    jobs = result._jobs
    result.warnings[:] = [*(jobs.warnings if jobs else ()), *result_warnings(result, jobs)]
    return result


def logged(result: _Logged) -> _Logged:
    """Log the warnings that a result adds to those of its jobs. Numbers alone log nothing."""
    if result._jobs:
        log_remarks(warnings=result.warnings[len(result._jobs.warnings) :])
    return result
