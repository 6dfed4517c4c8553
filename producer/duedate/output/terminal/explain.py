"""The linear pieces of f as a table, written as the paper's example writes them."""

import math
from collections.abc import Iterator
from fractions import Fraction

from rich.console import Console

from duedate.model.results import Result
from duedate.output.advice import has_quotes, multiplier_symbol, promise_count
from duedate.output.explanation import CostFunction, Piece
from duedate.output.terminal.text import add_row, is_too_wide, ruled_table, say
from duedate.output.wording import clipped, counted, number

_MOST_PIECES = 15
_LARGEST_TERM = 9999
"""The largest numerator or denominator to show. A longer fraction reads worse than a decimal."""
_ROUNDING = 1e-13


def print_explanation(solution: Result, console: Console) -> None:
    if not has_quotes(solution):
        say("Every job has a promised date, so the cost does not depend on k.", console)
        return
    function, arrow = CostFunction(solution), f"← {multiplier_symbol(solution)}"
    first = max(0, min(function.optimal - _MOST_PIECES // 2, function.count - _MOST_PIECES))
    shown = range(first, min(first + _MOST_PIECES, function.count))
    pieces = dict(zip(shown, function.pieces(shown), strict=True))

    table = ruled_table(console, "Job", "Breakpoint", ">Cost", "Interval", "f(k)", "")
    for index, piece in pieces.items():
        mark, style = (arrow, "bold") if index == function.optimal else ("", "")
        add_row(table, console, *_cells(piece), mark, style=style)
    has_fractions = any(_exact(piece.start) != number(piece.start) for piece in pieces.values())
    if not has_fractions or is_too_wide(table, console):
        del table.columns[1]  # It repeats where the intervals start, but as decimals.

    for sentence in _introduction(solution):
        say(sentence, console)
    console.print()
    console.print(table)
    if len(shown) < function.count:
        left_out = f"{counted(shown.start, 'piece')} before and {function.count - shown.stop:,}"
        say(f"Not shown: {left_out} after; --json gives all.", console, "dim")
    console.print()
    before, best = pieces.get(function.optimal - 1), pieces[function.optimal]
    for sentence in _conclusion(before, best, *solution._problem.objective.k_range):
        say(sentence, console)


def _introduction(solution: Result) -> Iterator[str]:
    problem = solution._problem
    lead_time = "C" if problem.release_times is None else "(C − r)"
    jobs = "quoted jobs" if promise_count(solution) else "jobs"
    yield f"The cost f(k) is linear between the breakpoints k = {lead_time} / t^m of the {jobs}."
    if promise_count(solution):
        constant = number(float(problem.objective.promised_cost(solution.completion_times)))
        yield f"It includes {constant} for the promised jobs, whatever k is."
    if problem.idle:
        yield "The start times are held as they are; another k would suit other waits."


def _cells(piece: Piece) -> tuple[str, ...]:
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


def _conclusion(before: Piece | None, best: Piece, least: float, most: float) -> Iterator[str]:
    k, cost = _with_decimal(best.start), number(best.cost_at_start or 0.0)
    if least == most:
        yield f"k is fixed at {k}, where f(k) = {cost}."
        if best.slope < 0 or (before and before.slope > 0):
            yield f"A {'larger' if best.slope < 0 else 'smaller'} k would cost less."
        return
    if best.slope < 0:
        yield f"The slope is still {number(best.slope)} at the limit on k."
    elif before is None:
        yield f"The slope is {number(best.slope)} from the outset, so no larger k costs less."
    else:
        yield f"The slope turns from {number(before.slope)} to {number(best.slope)} at k*."
    yield f"So k* = {k} and f(k*) = {cost}."
    if best.slope == 0 and best.start < most:
        end = most if best.end is None else min(best.end, most)
        equally_good = "larger k" if end == math.inf else f"k up to {_with_decimal(end)}"
        yield f"Every {equally_good} costs the same; k* is the smallest."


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
