"""The linear pieces of f as a table, written as the paper's example writes them."""

import math
from collections.abc import Iterator
from fractions import Fraction

from rich.console import Console

from duedate.model.results import Schedule
from duedate.output.explanation import CostFunction, Piece
from duedate.output.terminal.text import add_row, ruled_table, say
from duedate.output.wording import clipped, counted, number

_MOST_PIECES = 15
_LARGEST_TERM = 9999
"""Of a fraction's numerator and denominator; a longer one reads worse than its decimal."""
_ROUNDING = 1e-13


def print_explanation(solution: Schedule, console: Console) -> None:
    function = CostFunction(solution)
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


def _conclusion(before: Piece | None, best: Piece) -> Iterator[str]:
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
