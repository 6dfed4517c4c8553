"""Why k* is optimal: the breakpoints and linear pieces of f, as the paper's example gives them."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from rich.console import Console

from duedate.model.results import Solution
from duedate.output.terminal.text import add_row, ruled_table, say
from duedate.output.wording import clipped, counted, number
from duedate_worker.maths.multiplier import linear_pieces

_MOST_PIECES = 15
_LARGEST_TERM = 9999
"""Of a fraction's numerator and denominator; a longer one reads worse than its decimal."""
_ROUNDING = 1e-13


class _Piece(NamedTuple):
    """f(k) = intercept + slope·k from `start` to `end`, which the last piece lacks."""

    start: float
    end: float | None
    intercept: float
    slope: float
    cost_at_start: float | None
    """None where it overflows."""
    jobs: list[str]
    """The jobs that finish exactly on time at k = `start`."""


class _CostFunction:
    """The pieces of f, held as arrays so that showing a few of a million is quick."""

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._pieces = linear_pieces(solution._problem, solution.completion_times)
        self.count = len(self._pieces.starts)
        self.optimal = int(np.searchsorted(self._pieces.starts, solution.k, side="right")) - 1
        breakpoints = solution.completion_times / solution._problem.powers
        self._jobs = np.argsort(breakpoints, kind="stable")
        self._first_job = np.searchsorted(
            breakpoints[self._jobs], np.append(self._pieces.starts, np.inf)
        )

    def pieces(self, indices: range) -> Iterator[_Piece]:
        starts, ids = self._pieces.starts, self._solution.ids
        for index in indices:
            start, intercept, slope = (float(column[index]) for column in self._pieces)
            end = float(starts[index + 1]) if index + 1 < self.count else None
            if self._is_flat(index):
                slope = 0.0
            cost = self._solution.cost if index == self.optimal else intercept + slope * start
            jobs = self._jobs[self._first_job[index] : self._first_job[index + 1]].tolist()
            finite_cost = cost if math.isfinite(cost) else None
            yield _Piece(start, end, intercept, slope, finite_cost, [ids[job] for job in jobs])

    def _is_flat(self, index: int) -> bool:
        """Is the slope at k* only what rounding left of the slope before it?"""
        if index != self.optimal:
            return False
        slopes = self._pieces.slopes
        return bool(slopes[index] <= (-_ROUNDING * slopes[index - 1] if index else 0.0))


def explanation(solution: Solution) -> dict[str, Any]:
    """Return every piece of f, and the position among them of the one that starts at k*."""
    function = _CostFunction(solution)
    return {
        "pieces": [piece._asdict() for piece in function.pieces(range(function.count))],
        "optimal_piece": function.optimal,
    }


def print_explanation(solution: Solution, console: Console) -> None:
    function = _CostFunction(solution)
    first = max(0, min(function.optimal - _MOST_PIECES // 2, function.count - _MOST_PIECES))
    shown = range(first, min(first + _MOST_PIECES, function.count))
    pieces = dict(zip(shown, function.pieces(shown), strict=True))

    table = ruled_table(console, "Job", "Breakpoint", ">Cost", "Interval", "f(k)", "")
    for index, piece in pieces.items():
        mark, style = ("← k*", "bold") if index == function.optimal else ("", "")
        add_row(table, console, *_cells(piece), mark, style=style)
    if all(_exact(piece.start) == number(piece.start) for piece in pieces.values()):
        del table.columns[1]  # Without fractions it only repeats where the intervals start.

    say("The cost f(k) is linear between the breakpoints k = C / t^m of the jobs.", console)
    console.print()
    console.print(table)
    if len(shown) < function.count:
        left_out = f"{counted(shown.start, 'piece')} before and {function.count - shown.stop:,}"
        say(f"Not shown: {left_out} after; --json gives all.", console, "dim")
    console.print()
    for sentence in _conclusion(pieces.get(function.optimal - 1), pieces[function.optimal]):
        say(sentence, console)


def _cells(piece: _Piece) -> tuple[str, ...]:
    jobs = clipped(piece.jobs[0], 14) if piece.jobs else ""
    if len(piece.jobs) > 1:
        jobs += f" +{len(piece.jobs) - 1:,}"
    end = "∞)" if piece.end is None else f"{_exact(piece.end)}]"
    return (
        jobs,
        _with_decimal(piece.start),
        "∞" if piece.cost_at_start is None else number(piece.cost_at_start),
        f"[{_exact(piece.start)}, {end}",
        _formula(piece.intercept, piece.slope),
    )


def _conclusion(before: _Piece | None, best: _Piece) -> Iterator[str]:
    if before is None:
        yield f"The slope is {number(best.slope)} from the outset, so no larger k costs less."
    else:
        yield f"The slope turns from {number(before.slope)} to {number(best.slope)} at k*."
    yield f"So k* = {_with_decimal(best.start)} and f(k*) = {number(best.cost_at_start or 0.0)}."
    if best.slope == 0:
        rivals = "larger k" if best.end is None else f"k up to {_with_decimal(best.end)}"
        yield f"Every {rivals} costs the same; k* is the smallest."


def _formula(intercept: float, slope: float) -> str:
    """Write a line as "51 − 184k"."""
    if slope == 0:
        return number(intercept)
    term = "k" if abs(slope) == 1 else f"{number(abs(slope))}k"
    if intercept == 0:
        return term if slope > 0 else f"−{term}"
    return f"{number(intercept)} {'+' if slope > 0 else '−'} {term}"


def _exact(value: float) -> str:
    """Write `value` as a short fraction if it is one, and else as a decimal."""
    fraction = Fraction(value).limit_denominator(_LARGEST_TERM)
    short = fraction.denominator > 1 and fraction.numerator <= _LARGEST_TERM
    if short and math.isclose(fraction, value, rel_tol=_ROUNDING):
        return str(fraction)
    return number(value)


def _with_decimal(value: float) -> str:
    exact, decimal = _exact(value), number(value)
    return decimal if exact == decimal else f"{exact} = {decimal}"
