"""A search as asked for: checked, and matched with its engine and its planner."""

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
from duedate.planners.replaying import Replaying
from duedate.planners.two_costs import TwoCosts
from duedate.run.records import Spec
from duedate_worker import limits
from duedate_worker.engines.protocol import (
    Engine,
    Enumerator,
    FirstSchedules,
    Prover,
    TwoCostProver,
)
from duedate_worker.engines.registry import engine_for
from duedate_worker.errors import InputError
from duedate_worker.kernels.loading import SIEVE, WORTH_A_SIEVE, Kernels
from duedate_worker.messages.replays import ReplayFacts
from duedate_worker.messages.searching import PLAN, REPLAY, SEARCH
from duedate_worker.messages.units import Incumbent, Instance, Orders
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.store.producer_side import StoredRun

Source: TypeAlias = Iterable[Candidate | ArrayLike]
"""The candidates of a `rank`. Other methods have no source."""

SHORT_SECONDS = 3.0
"""A search that has had so much time is not a short one."""
_MOST_OPERATIONS_IF_SHORT = {"auto": 100, "exact": 100, "rank": 100, "enumerate": 11, "publish": 10}
"""A larger search is hardly ever over within that time."""
_MOST_DIGITS_TO_ENUMERATE = 13


@dataclass(frozen=True)
class Request:
    """A problem with the options of its search, from which the engine and the planner follow."""

    problem: Problem
    spec: Spec
    memory_bytes: int
    closed_form: Schedule | None = None
    """An optimal schedule, where one can be written down without a search."""
    replay: ReplayFacts | None = None
    """Only in a run of `replay`, whose problem is the whole history."""

    @classmethod
    def checked(
        cls,
        problem: Problem,
        options: Options,
        memory_bytes: int,
        table: dict[str, Any] | None = None,
    ) -> Self:
        """Build a new run's request, and refuse one that its engine cannot carry out.

        `table` is the user's jobs as `stored_jobs.py` stores them.
        """
        engine, method, notes = engine_for(problem), options.method, []
        if problem.is_job_shop and method in ("enumerate", "publish"):
            feature = "routings" if problem.routings else "downtime or a machine's own hours"
            raise InputError(
                f"the method {method} cannot be used with {feature}: use auto, exact or heuristic"
            )
        problem.require_computable(problem.horizon)
        ids = None if problem.ids is None else _storable(list(problem.ids))
        if not options.is_exhaustive and (optimal := engine.closed_form()):
            return cls(problem, Spec(options=options, ids=ids, table=table), memory_bytes, optimal)
        engine.require_within_limits()

        provable = method == "exact" or (method == "auto" and isinstance(engine, Prover))
        if provable and (caveat := _as_prover(engine).caveat(memory_bytes)):
            notes.append(caveat.reason)
            if caveat.needs_a_time_limit and method == "exact" and options.time_limit is None:
                options = options.model_copy(update={"time_limit": DEFAULT_TIME_LIMIT})
        if options.gap is not None and not provable:
            notes.append("The gap cannot stop this run, which has no lower bound along the way.")
        if method in ("enumerate", "publish"):
            digits = math.log10(_as_enumerator(engine).count())
            if digits > _MOST_DIGITS_TO_ENUMERATE:
                notes.append(
                    f"There are about 10^{digits:.0f} orders: use the method auto to finish."
                )
        spec = Spec(options=options, provable=provable, ids=ids, notes=tuple(notes), table=table)
        return cls(problem, spec, memory_bytes)

    @classmethod
    def for_replay(
        cls,
        problem: Problem,
        options: Options,
        memory_bytes: int,
        table: dict[str, Any],
        replay: ReplayFacts,
    ) -> Self:
        limits.require_within(len(problem), limits.JOBS_PER_SHOP, "orders in one replay")
        ids = None if problem.ids is None else _storable(list(problem.ids))
        return cls(problem, Spec(options=options, ids=ids, table=table), memory_bytes, None, replay)

    @classmethod
    def of(cls, stored: StoredRun) -> Self:
        """Rebuild the request of a run that is stored in Redis."""
        spec, instance = Spec.loads(stored.spec), Instance.loads(stored.instance)
        return cls(instance.problem(spec.ids), spec, instance.memory_bytes, None, instance.replay)

    @property
    def options(self) -> Options:
        return self.spec.options

    @cached_property
    def instance(self) -> Instance:
        return Instance.of(self.problem, self.memory_bytes, self.replay)

    @property
    def task(self) -> str:
        """The one that drives such a run."""
        if self.replay:
            return REPLAY
        return PLAN if self.problem.puts_promises_first else SEARCH

    @cached_property
    def engine(self) -> Engine:
        return engine_for(self.problem)

    @cached_property
    def _first_schedules(self) -> FirstSchedules:
        return self.engine.first_schedules()

    @cached_property
    def input_order(self) -> Incumbent:
        return Incumbent.of(self.problem, self._first_schedules.as_listed)

    @cached_property
    def shortest_first(self) -> Incumbent:
        return Incumbent.of(self.problem, self._first_schedules.shortest_first)

    @cached_property
    def dispatched(self) -> Incumbent | None:
        """The schedule by due dates, which a shop would make without us, if there is one."""
        schedule = self._first_schedules.by_due_date
        return Incumbent.of(self.problem, schedule) if schedule else None

    @property
    def baseline(self) -> Incumbent:
        """The best of the engine's first schedules. No search returns a worse one."""
        best = self.input_order
        for other in filter(None, (self.shortest_first, self.dispatched)):
            best = other if other.beats(best) else best
        return best

    @property
    def first_best(self) -> Incumbent | None:
        """The incumbent with which a run starts.

        Exhaustive methods start with none, so that only their own rule decides ties. A replay
        never has one.
        """
        return None if self.options.is_exhaustive or self.replay else self.baseline

    @property
    def may_be_short(self) -> bool:
        """Could the search be over within `SHORT_SECONDS`?"""
        is_small = len(self.problem.operations) <= _MOST_OPERATIONS_IF_SHORT.get(
            self.options.method, 0
        )
        return is_small or (self.options.time_limit or math.inf) <= SHORT_SECONDS

    @property
    def kernels(self) -> Kernels:
        """What the workers should have loaded before the run's clock starts."""
        problem, engine, method = self.problem, self.engine, self.options.method
        if method == "publish" and Orders.can_hold(problem):
            return (
                (SIEVE,) if _as_enumerator(engine).count() * len(problem) >= WORTH_A_SIEVE else ()
            )
        if method in ("publish", "rank"):  # A worker loads the sieve by itself if a run grows long.
            return ()
        if method == "enumerate":
            return engine.kernels("enumerate")
        return engine.kernels("prove" if self.spec.provable else "improve")

    def planner(self, state: PlannerState, source: Source | None) -> Planner:
        """Make the method's planner, which goes on from `state` and keeps it up to date."""
        problem, options = self.problem, self.options
        if (options.method == "rank") != (source is not None):
            need = "needs its candidates again" if source is None else "takes no candidates"
            raise InputError(f"a run of the method {options.method} {need}")
        if source is not None:
            return Ranking(state, problem, source, options.batch_size, options.top)
        if self.replay:
            return Replaying(state, self.replay.stream(problem), self.replay, options.seed)
        if options.method == "publish":
            return Publication(state, problem, _as_enumerator(self.engine), options.batch_size)
        if options.method == "enumerate":
            return Enumeration(state, problem, _as_enumerator(self.engine), options.batch_size)
        if problem.puts_promises_first and isinstance(self.engine, TwoCostProver):
            return TwoCosts(state, problem, self.engine, options)
        if self.spec.provable:
            return BranchAndBound(state, problem, _as_prover(self.engine), options)
        return LocalSearch(state, problem, options)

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


def _as_prover(engine: Engine) -> Prover:
    if not isinstance(engine, Prover):
        raise InputError("such a problem cannot be proven: use the method auto or heuristic")
    return engine


def _as_enumerator(engine: Engine) -> Enumerator:
    if not isinstance(engine, Enumerator):
        raise InputError("such a problem cannot be enumerated: use the method auto or heuristic")
    return engine


def _storable(ids: list[str]) -> list[str]:
    """A run is kept as UTF-8, which cannot hold half of a surrogate pair."""
    if SURROGATE.search("".join(ids)):
        job = next(job for job, text in enumerate(ids) if SURROGATE.search(text))
        raise InputError(f"job {job + 1}: the id {ids[job]!a:.60} is not valid Unicode")
    return ids
