"""The search for the best order and k, written as mixed-integer linear models."""

import itertools
from typing import NamedTuple, Self

import numpy as np

from benchmarks.linear_model import LinearModel
from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.sequencing.orders import quote_order, time_order
from duedate_worker.model.problem import Problem


class Data(NamedTuple):
    """The jobs, listed shortest first, so that the hint is to run them as listed."""

    listed: Ints
    """Each job's index in the problem."""
    times: Floats
    powers: Floats
    early: Floats
    late: Floats
    slope: float
    k_low: float
    k_hint: float
    k_high: float
    ticks: float = 1.0
    """Due dates and costs are counted in ticks, of which this many make one unit of time."""

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Bound k by what an order can cost without being worse than shortest-first."""
        times, powers = problem.processing_times, problem.objective.powers
        early, late = problem.objective.early_weights, problem.objective.late_weights
        listed = np.lexsort((early, -late, times))
        k, cost = quote_order(problem, listed)
        slope = len(problem) * problem.objective.alpha
        # Smith's rule gives the least Σ b·C and, backwards, the greatest Σ a·C.
        least_late = float(late @ time_order(problem, np.argsort(-late / times)))
        most_early = float(early @ time_order(problem, np.argsort(early / times)))
        fall, rise = float(late @ powers) - slope, float(early @ powers) + slope
        low = max(0.0, (least_late - cost) / fall) if fall > 0 else 0.0
        high = min(times.sum() / powers.min(), (most_early + cost) / rise if rise else np.inf)
        times, powers, early, late = (each[listed] for each in (times, powers, early, late))
        return cls(listed, times, powers, early, late, slope, min(low, k), k, max(high, k))

    def identical(self, first: Ints, second: Ints) -> Ints:
        traits = np.column_stack((self.times, self.early, self.late))
        return np.asarray((traits[first] == traits[second]).all(axis=1), dtype=np.int64)


class Formulation(NamedTuple):
    model: LinearModel
    completion: Ints
    """A row of variables for each job, which add up to its completion time."""


def positional(data: Data) -> Formulation:
    """A binary for each job and position, with its own copies of k and of the completion time.

    The copies are zero unless the job is in that position. They stop the relaxation from putting
    every job on time by averaging positions, which is why this model has by far the best bound.
    """
    count, times, model = len(data.times), data.times, LinearModel()
    as_listed = np.eye(count)
    others = np.array([np.append(0, np.delete(times, job)) for job in range(count)])
    soonest = times[:, None] + others.cumsum(axis=1)
    latest = times.sum() - others.cumsum(axis=1)[:, ::-1]

    placed = model.variables(as_listed, binary=True)
    k = _multiplier(model, data)
    k_copy = model.variables(data.k_hint * as_listed, high=data.k_high)
    end = model.variables(times.cumsum() * as_listed, high=latest)
    for lines, k_lines in ((placed, k_copy), (placed.T, k_copy.T)):
        model.equate(1, (1, lines))
        model.equate(0, (1, k_lines), (-1, np.repeat(k, count)))
    for copy, low, high in ((k_copy, data.k_low, data.k_high), (end, soonest, latest)):
        model.require(0, np.inf, (1, copy.ravel()), (-np.ravel(low), placed.ravel()))
        model.require(0, np.inf, (-1, copy.ravel()), (np.ravel(high), placed.ravel()))
    model.equate(0, (1, end.T[:1]), (-times, placed.T[:1]))
    model.equate(0, (1, end.T[1:]), (-1, end.T[:-1]), (-times, placed.T[1:]))
    _forbid_idle_time(model, data, end)
    _charge_penalties(model, data, end, k_copy)
    return Formulation(model, end)


def unsequenced(data: Data) -> Formulation:
    """Completion times and their costs, with nothing yet to keep the jobs from overlapping."""
    model, times = LinearModel(), data.times[:, None]
    k = _multiplier(model, data)
    end = model.variables(times.cumsum(axis=0), times, times.sum())
    _forbid_idle_time(model, data, end)
    _charge_penalties(model, data, end, np.broadcast_to(k, end.shape))
    return Formulation(model, end)


def linear_ordering(data: Data) -> Formulation:
    """A binary for each pair of jobs, and no cycle among any three."""
    model, end = formulation = unsequenced(data)
    before = _precedences(model, data, end)
    triples = np.array(list(itertools.combinations(range(len(end)), 3)), dtype=np.int64)
    one, two, three = triples.reshape(-1, 3).T
    model.require(0, 1, (1, before[one, two]), (1, before[two, three]), (-1, before[one, three]))
    return formulation


def disjunctive(data: Data) -> Formulation:
    """A binary for each pair of jobs, and a big-M row that keeps the two apart."""
    model, end = formulation = unsequenced(data)
    before = _precedences(model, data, end)
    one, two = np.triu_indices(len(end), 1)
    horizon = data.times.sum()
    gap = ((1, end[two]), (-1, end[one]), (-horizon, before[one, two]))
    model.require(data.times[two] - horizon, -data.times[one], *gap)
    return formulation


def _multiplier(model: LinearModel, data: Data) -> Ints:
    return model.variables([data.k_hint], data.k_low, data.k_high, data.slope)


def _precedences(model: LinearModel, data: Data, end: Ints) -> Ints:
    """Add a binary for each pair, 1 if it runs as listed, and tie the completion times to them."""
    count, times = len(end), data.times
    one, two = np.triu_indices(count, 1)
    before = np.zeros((count, count), dtype=np.int64)
    before[one, two] = before[two, one] = model.variables(
        np.ones(len(one)), low=data.identical(one, two), binary=True
    )
    listed_later = np.sign(np.arange(count) - np.arange(count)[:, None])
    model.equate(times[::-1].cumsum()[::-1], (1, end), (listed_later * times, before))
    return before


def _forbid_idle_time(model: LinearModel, data: Data, end: Ints) -> None:
    """Σ t·C is the same for every order without idle time."""
    times = data.times
    model.equate(times @ times.cumsum(), (times[:, None], end[None]))


def _charge_penalties(model: LinearModel, data: Data, end: Ints, k: Ints) -> None:
    """Split each completion time less its due date into a tardiness and an earliness."""
    powers, hint = np.broadcast_to(data.powers[:, None], end.shape), model.columns().hint
    lateness = data.ticks * hint[end] - powers * hint[k]
    horizon = data.ticks * data.times.sum()
    tardiness = model.variables(lateness.clip(0), 0, horizon, data.late[:, None])
    earliness = model.variables((-lateness).clip(0), 0, data.k_high * powers, data.early[:, None])
    model.equate(
        0,
        (data.ticks, end.ravel()),
        (-powers.ravel(), k.ravel()),
        (-1, tardiness.ravel()),
        (1, earliness.ravel()),
    )
