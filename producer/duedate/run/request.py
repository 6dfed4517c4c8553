"""A search as asked for: checked, and matched with its planner and kernels."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeAlias

from numpy.typing import ArrayLike

from duedate.model.candidates import Candidate
from duedate.model.cells import SURROGATE
from duedate.model.options import DEFAULT_TIME_LIMIT, Options
from duedate.planners.base import Planner, PlannerState
from duedate.planners.enumeration import Enumeration
from duedate.planners.improvement import BranchAndBound, LocalSearch
from duedate.planners.publication import Publication
from duedate.planners.ranking import Ranking
from duedate.run.records import Spec
from duedate_worker import limits
from duedate_worker.arrays import Ints
from duedate_worker.engines.lagrangian.tree.caveat import caveat
from duedate_worker.engines.single_machine.closed_forms import closed_form_order
from duedate_worker.errors import InputError
from duedate_worker.kernels.loading import WORTH_A_SIEVE, Family
from duedate_worker.messages.units import Incumbent, Instance
from duedate_worker.model.dispatch import by_due_date
from duedate_worker.model.problem import Problem
from duedate_worker.paper.multiplier import best_multiplier
from duedate_worker.store.producer_side import StoredRun

Source: TypeAlias = Iterable[Candidate | ArrayLike]

SHORT_SECONDS = 3.0
"""A search that has had so much time is not a short one."""
_MOST_JOBS_IF_SHORT = {"auto": 100, "exact": 100, "rank": 100, "enumerate": 11, "publish": 10}
"""A larger search is hardly ever over within that time."""
_MOST_DIGITS_TO_ENUMERATE = 13
_MOST_JOBS_WITHOUT_A_LIMIT = 1_800


@dataclass(frozen=True)
class Request:
    problem: Problem
    spec: Spec
    memory_bytes: int
    closed_form: Ints | None = None
    """An optimal order, where one can be written down without a search."""

    @classmethod
    def checked(
        cls,
        problem: Problem,
        options: Options,
        memory_bytes: int,
        table: dict[str, Any] | None = None,
    ) -> Self:
        if not problem.is_plain:
            limits.require_within(len(problem), limits.JOBS_PER_SHOP, "jobs in one run of a shop")
        problem.checked_schedule(None)
        method, notes = options.method, []
        ids = None if problem.ids is None else _storable(list(problem.ids))
        if not options.is_exhaustive and (order := closed_form_order(problem)) is not None:
            return cls(problem, Spec(options=options, ids=ids, table=table), memory_bytes, order)
        limits.require_within(len(problem), limits.JOBS_PER_RUN, "jobs in one run")

        provable = method in ("auto", "exact")
        if provable and (reason := caveat(problem, memory_bytes)):
            notes.append(reason)
            is_vast = problem.is_plain and len(problem) > _MOST_JOBS_WITHOUT_A_LIMIT
            if is_vast and method == "exact" and options.time_limit is None:
                options = options.model_copy(update={"time_limit": DEFAULT_TIME_LIMIT})
        if options.gap is not None and not provable:
            notes.append("The gap cannot stop this run, which has no lower bound along the way.")
        machines = len(problem.shop)
        digits = (math.lgamma(len(problem) + machines) - math.lgamma(machines)) / math.log(10)
        if method in ("enumerate", "publish") and digits > _MOST_DIGITS_TO_ENUMERATE:
            notes.append(f"There are about 10^{digits:.0f} orders: use the method auto to finish.")
        spec = Spec(options=options, provable=provable, ids=ids, notes=tuple(notes), table=table)
        return cls(problem, spec, memory_bytes)

    @classmethod
    def of(cls, stored: StoredRun) -> Self:
        spec, instance = Spec.loads(stored.spec), Instance.loads(stored.instance)
        return cls(instance.problem(spec.ids), spec, instance.memory_bytes)

    @property
    def options(self) -> Options:
        return self.spec.options

    @cached_property
    def instance(self) -> Instance:
        return Instance.of(self.problem, self.memory_bytes)

    @cached_property
    def input_order(self) -> Incumbent:
        return Incumbent.of(self.problem, self.problem.as_listed())

    @cached_property
    def shortest_first(self) -> Incumbent:
        return Incumbent.of(self.problem, self.problem.shortest_first())

    @cached_property
    def dispatched(self) -> Incumbent | None:
        """What a shop would do without us, quoting as suits shortest-first."""
        problem = self.problem
        if problem.is_plain:
            return None
        k = best_multiplier(problem, self.shortest_first.schedule(problem)).k
        return Incumbent.of(problem, by_due_date(problem, problem.bases + k * problem.powers))

    @property
    def baseline(self) -> Incumbent:
        """No search gives less than the best of the obvious orders."""
        obvious = (self.input_order, self.shortest_first, self.dispatched)
        return min(filter(None, obvious), key=lambda order: order.cost)

    @property
    def first_best(self) -> Incumbent | None:
        """Exhaustive methods start from nothing, so that only their own ties decide."""
        return None if self.options.is_exhaustive else self.baseline

    @property
    def may_be_short(self) -> bool:
        """Could the search be over within `SHORT_SECONDS`?"""
        is_small = len(self.problem) <= _MOST_JOBS_IF_SHORT.get(self.options.method, 0)
        return is_small or (self.options.time_limit or math.inf) <= SHORT_SECONDS

    @property
    def families(self) -> tuple[Family, ...]:
        is_plain = self.problem.is_plain
        if self.options.method == "enumerate":
            return ("exhaustive" if is_plain else "shop exhaustive",)
        if self.options.is_exhaustive:  # A worker loads the sieve by itself once a run grows long.
            jobs = len(self.problem)
            is_long = math.lgamma(jobs + 1) + math.log(jobs) >= math.log(WORTH_A_SIEVE)
            return ("sieve",) if self.options.method == "publish" and is_plain and is_long else ()
        heuristic: Family = "heuristic" if is_plain else "shop heuristic"
        if not self.spec.provable:
            return (heuristic,)
        return (
            (heuristic, "exact") if self.problem.is_gapless else (heuristic, "exact", "shop exact")
        )

    def planner(self, state: PlannerState, source: Source | None) -> Planner:
        problem, options = self.problem, self.options
        if (options.method == "rank") != (source is not None):
            need = "needs its candidates again" if source is None else "takes no candidates"
            raise InputError(f"a run of the method {options.method} {need}")
        if source is not None:
            return Ranking(state, problem, source, options.batch_size, options.top)
        if options.method == "publish":
            return Publication(state, problem, options.batch_size)
        if options.method == "enumerate":
            return Enumeration(state, problem, options.batch_size)
        return (BranchAndBound if self.spec.provable else LocalSearch)(state, problem, options)

    @property
    def _dates(self) -> tuple[object, object]:
        table = self.spec.table or {}
        return table.get("start"), table.get("shop", {}).get("calendar")

    def asks_the_same_as(self, other: "Request", with_dates: bool) -> bool:
        if with_dates and self._dates != other._dates:
            return False
        ignored = {"memory_bytes"}
        return self.instance.model_dump(exclude=ignored) == other.instance.model_dump(
            exclude=ignored
        ) and (self.spec.ids, self.options) == (other.spec.ids, other.options)


def _storable(ids: list[str]) -> list[str]:
    """A run is kept as UTF-8, which cannot hold half of a surrogate pair."""
    if SURROGATE.search("".join(ids)):
        job = next(job for job, text in enumerate(ids) if SURROGATE.search(text))
        raise InputError(f"job {job + 1}: the id {ids[job]!a:.60} is not valid Unicode")
    return ids
