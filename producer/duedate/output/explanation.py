"""Why k* is optimal: the breakpoints and linear pieces of the cost f(k)."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from duedate.model.results import Result
from duedate_worker.errors import InputError
from duedate_worker.paper.multiplier import Pieces

_ROUNDING = 1e-13


class Piece(NamedTuple):
    """f(k) = intercept + slope·k from `start` to `end`. The last piece has no end."""

    start: float
    end: float | None
    intercept: float
    slope: float
    cost_at_start: float | None
    """f(`start`), or None if that overflows."""
    jobs: list[str]
    """The quoted jobs that finish exactly on time at k = `start`."""


class CostFunction:
    """The pieces of f, held as arrays so that showing a few of a million is quick."""

    def __init__(self, solution: Result) -> None:
        self._solution = solution
        problem, completion = solution._problem, solution.completion_times
        self._pieces = problem.objective.pieces(completion)
        self._is_at_limit = solution.k == problem.objective.k_range[1]
        if self._is_at_limit:
            self._pieces = _split_at(solution.k, self._pieces)
        self.count = len(self._pieces.starts)
        self.optimal = int(np.searchsorted(self._pieces.starts, solution.k, side="right")) - 1
        breakpoints = problem.objective.terms(completion).hinges().points
        ascending = np.argsort(breakpoints, kind="stable")
        self._jobs = np.flatnonzero(problem.objective.quoted)[ascending]
        self._first_job = np.searchsorted(
            breakpoints[ascending], np.append(self._pieces.starts, np.inf)
        )

    def pieces(self, indices: range) -> Iterator[Piece]:
        starts, ids = self._pieces.starts, self._solution.ids
        for index in indices:
            start, intercept, slope = (float(column[index]) for column in self._pieces)
            end = float(starts[index + 1]) if index + 1 < self.count else None
            if self._is_flat(index):
                slope = 0.0
            cost = self._solution.cost if index == self.optimal else intercept + slope * start
            jobs = self._jobs[self._first_job[index] : self._first_job[index + 1]].tolist()
            finite_cost = cost if math.isfinite(cost) else None
            yield Piece(start, end, intercept, slope, finite_cost, [ids[job] for job in jobs])

    def _is_flat(self, index: int) -> bool:
        """Is this the piece at k*, with a slope that differs from 0 only by rounding?"""
        if index != self.optimal:
            return False
        slopes = self._pieces.slopes
        slope = abs(slopes[index]) if self._is_at_limit else slopes[index]
        return bool(slope <= (_ROUNDING * abs(slopes[index - 1]) if index else 0.0))


def _split_at(k: float, pieces: Pieces) -> Pieces:
    """Split the piece that holds `k`, since a k that was given need not be a breakpoint."""
    starts = np.union1d(pieces.starts, [k])
    whole = np.searchsorted(pieces.starts, starts, side="right") - 1
    return Pieces(starts, pieces.intercepts[whole], pieces.slopes[whole])


def explanation(solution: Result) -> dict[str, Any]:
    """Return every piece of f, and the position among them of the one that starts at k*.

    The pieces go on past any limit on k, so they show what the limit costs.
    """
    if solution._problem.puts_promises_first:
        raise InputError(
            "explain() shows why solve or search chose its multiplier k, and a result of plan has "
            "none: each quote is the job's planned finish plus the margin"
        )
    function = CostFunction(solution)
    return {
        "pieces": [piece._asdict() for piece in function.pieces(range(function.count))],
        "optimal_piece": function.optimal,
    }
