"""The policies that a replay compares. Each makes the machines' lists, and gives the dates."""

from dataclasses import replace

import numpy as np

from duedate_worker.engines.comparing import best_of
from duedate_worker.engines.protocol import Repeatable
from duedate_worker.engines.registry import engine_for
from duedate_worker.model.forward_loading import forward_loaded
from duedate_worker.model.problem import Problem, Sequences
from duedate_worker.model.queue_dispatch import Rule, dispatched
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import timed
from duedate_worker.replay.open_work import OpenWork
from duedate_worker.replay.stream import Stream
from duedate_worker.replay.trial import Trial

MOVES_PER_OPERATION, MOST_MOVES = 2000, 1_000_000
"""The budget of one plan, by its open operations."""


def planned(stream: Stream, trial: Trial, work: OpenWork, number: int) -> Schedule:
    """The policy's plan for the open work. `number` counts the plans."""
    problem = work.problem
    if trial.policy == "rule":
        return _earliest_due_date_first(problem)
    loaded = forward_loaded(problem, np.argsort(problem.processing_times, kind="stable"), work.kept)
    if trial.policy == "forward_loading":
        return timed(problem, loaded)
    return _searched(stream, problem, loaded, (trial.seed << 32) + number)


def _earliest_due_date_first(problem: Problem) -> Schedule:
    dates = problem.objective.bases[problem.operations.jobs]
    return dispatched(problem, Rule(dates, lambda operation, _setup, _now: dates.item(operation)))


def _searched(stream: Stream, problem: Problem, earlier: Sequences, seed: int) -> Schedule:
    """What `plan` does with `--promises`, on a budget in moves and with no time spent on a proof.

    The stream's engine serves every plan, so that no other kernels are needed on a quiet day.
    """
    problem = replace(problem, given_sequences=earlier)
    engine = type(engine_for(stream.problem))(problem)
    assert isinstance(engine, Repeatable)
    moves = min(MOVES_PER_OPERATION * len(problem.operations), MOST_MOVES)
    start = best_of(problem, *engine.first_schedules())
    return engine.improve_in_moves(start, seed, moves).schedule
