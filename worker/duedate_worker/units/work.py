"""Turn each kind of work into a report, by the engine of the run's problem."""

from duedate_worker import limits
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.protocol import Engine, Enumerator, Prover, TieBreaker, TwoCostProver
from duedate_worker.engines.registry import engine_for
from duedate_worker.errors import InputError
from duedate_worker.messages.replays import FloorFacts, Replay, ReplayFacts
from duedate_worker.messages.units import (
    Batch,
    Branch,
    Incumbent,
    Orders,
    Range,
    Report,
    Search,
    Slice,
    Unit,
    Work,
)
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.replay.floor import Floor
from duedate_worker.replay.replaying import go_on
from duedate_worker.units.batches import solve_batch


def perform(
    unit: Unit, problem: Problem, budget: Budget, replay: ReplayFacts | None = None
) -> Report:
    """Do a unit's work, by the engine's method for that kind. Batches need no engine."""
    work, serial = unit.work, unit.serial
    if isinstance(work, Replay):
        return _replay(work, problem, replay, budget)
    if isinstance(work, Batch | Orders):
        return solve_batch(work, serial, problem)
    problem.require_computable(problem.horizon)
    engine = engine_for(problem)
    searcher = _searcher(engine, work)
    if isinstance(work, Slice):
        schedule, evaluated = searcher.improve(_best_known(engine, budget), work.seed, budget)
        return Report(evaluated=evaluated, best=Incumbent.of(problem, schedule, serial))
    if isinstance(work, Branch) and isinstance(searcher, Prover):
        found = searcher.explore(work.node, _best_known(engine, budget), budget)
        return Report(
            evaluated=found.evaluated,
            best=Incumbent.of(problem, found.schedule, serial),
            open_nodes=found.open,
            closed_bound=found.closed_bound,
        )
    if isinstance(work, Range) and isinstance(engine, Enumerator):
        return _scan(engine, work, serial, problem, budget)
    raise InputError(f"this problem's engine cannot carry out a unit of the kind {work.kind}")


def _replay(work: Replay, problem: Problem, facts: ReplayFacts | None, budget: Budget) -> Report:
    if facts is None:
        raise InputError("this run has no orders to replay")
    stream = facts.stream(problem)
    floor = work.floor.floor(stream) if work.floor else Floor.empty(stream)
    plans = go_on(stream, work.trial, floor, budget.spent)
    return Report(evaluated=plans, floor=FloorFacts.of(floor))


def _searcher(engine: Engine, work: Work) -> Engine | TieBreaker:
    """The engine itself, unless the work is on the second cost."""
    if not isinstance(work, Search) or work.settled_cost is None:
        return engine
    if not isinstance(engine, TwoCostProver):
        raise InputError("this problem has no second cost to work on")
    return engine.among_ties(work.settled_cost)


def _scan(engine: Enumerator, work: Range, serial: int, problem: Problem, budget: Budget) -> Report:
    limits.require_range(work.count, len(problem))
    schedule, cost, evaluated = engine.scan(work.first, work.count, budget)
    if evaluated < work.count:
        return Report(error=f"only {evaluated} of {work.count} orders were evaluated")
    best = schedule and Incumbent.of(problem, schedule, serial).model_copy(update={"cost": cost})
    return Report(evaluated=evaluated, best=best)


def _best_known(engine: Engine, budget: Budget) -> Schedule:
    return budget.shared_best() or engine.first_schedules().as_listed
