"""The geometry of the two line charts: f(k) around k*, and the search over time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from duedate.model.outcome import Milestone, Outcome
from duedate.model.results import Result
from duedate.output import verdict
from duedate.output.advice import multiplier_symbol
from duedate.output.report.axes import CHARACTER_WIDTH, Axis, Tick, label_width, without_overlaps
from duedate.output.wording import amount
from duedate_worker.arrays import Floats
from duedate_worker.paper.multiplier import Pieces

Point: TypeAlias = tuple[float, float]

_WIDTH, _HEIGHT = 464, 260
_TOP, _BOTTOM, _RIGHT = 30, 44, 18
_MOST_POINTS = 400
_MOST_DOTS = 20


class Mark(NamedTuple):
    """A labelled point. The label stands above the plot, where no line can cross it."""

    x: float
    y: float
    label: str
    label_x: float


@dataclass(frozen=True)
class LineChart:
    """A chart with a solid and a dashed line. All its points are in pixels."""

    x: Axis
    y: Axis
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    line: Sequence[Point] = ()
    dashed_line: Sequence[Point] = ()
    dots: Sequence[Point] = ()
    mark: Mark | None = None
    width: int = _WIDTH
    height: int = _HEIGHT

    def place(self, points: Iterable[Point]) -> list[Point]:
        """Convert points from values to pixels."""
        return [(self.x(x), self.y(y)) for x, y in points]

    def mark_at(self, x: float, y: float, label: str) -> Mark:
        margin = CHARACTER_WIDTH * len(label) / 2 + 4
        return Mark(self.x(x), self.y(y), label, min(max(self.x(x), margin), self.width - margin))


def cost_curve(solution: Result) -> LineChart:
    """Draw f(k) from 0 to well past k*. It is dashed where a limit rules k out."""
    pieces = solution._problem.objective.pieces(solution.completion_times)
    least, most = solution._problem.objective.k_range
    unlimited = float(pieces.starts[np.argmax(pieces.slopes >= 0)]) if solution.k == most else 0.0
    end = max(2 * solution.k, 1.25 * unlimited) or float(np.median(pieces.starts)) or 1.0
    corners = pieces.starts[pieces.starts <= end]
    through = corners if len(corners) <= _MOST_POINTS else np.linspace(0, end, _MOST_POINTS)
    points = _evaluate(pieces, np.unique(np.append(through, [solution.k, min(most, end), end])))
    allowed = [(k, cost) for k, cost in points if least <= k <= most]
    chart = _frame(end, 0.0, max(cost for _, cost in points))
    label = f"{multiplier_symbol(solution)} = {amount(solution.k)}"
    return replace(
        chart,
        line=chart.place(allowed),
        dashed_line=chart.place(points) if len(allowed) < len(points) else (),
        dots=chart.place(_evaluate(pieces, corners)) if len(corners) <= _MOST_DOTS else (),
        mark=chart.mark_at(solution.k, solution.cost, label),
    )


def search_history(result: Outcome) -> LineChart | None:
    """Draw the best cost and the lower bound as steps in time, if the run recorded any."""
    if not result.history:
        return None
    end = max(result.seconds, result.history[-1].seconds)
    every = -(-len(result.history) // _MOST_POINTS)
    milestones = [*result.history[::every], Milestone(end, result.cost, result.lower_bound)]
    costs = [(seconds, cost) for seconds, cost, _ in milestones]
    bounds = [
        (at, bound or 0.0) for at, _, bound in milestones if verdict.is_informative(bound, result)
    ]
    levels = [level for _, level in costs + bounds]
    padding = 0.04 * ((max(levels) - min(levels)) or max(levels))
    chart = _frame(end, max(0.0, min(levels) - padding), max(levels) + padding)
    return replace(
        chart,
        line=chart.place(_steps(costs)),
        dashed_line=chart.place(_steps(bounds)),
        dots=chart.place(costs[:1] + bounds[-1:]),
        mark=chart.mark_at(end, result.cost, f"cost {verdict.cost(result)}"),
    )


def _evaluate(pieces: Pieces, multipliers: Floats) -> list[Point]:
    piece = np.searchsorted(pieces.starts, multipliers, side="right") - 1
    with np.errstate(over="ignore"):
        costs = np.minimum(pieces.intercepts[piece] + pieces.slopes[piece] * multipliers, 1e305)
    return list(zip(multipliers.tolist(), costs.tolist(), strict=True))


def _steps(points: list[Point]) -> list[Point]:
    """Hold each level until the next one is reached."""
    corners = points[:1]
    for x, y in points[1:]:
        corners += [(x, corners[-1][1]), (x, y)]
    return corners


def _frame(x_end: float, y_low: float, y_high: float) -> LineChart:
    """Make an empty chart whose axes cover these values."""
    y = Axis.covering(y_low, y_high, _HEIGHT - _BOTTOM, _TOP)
    step = y.round_step(7)
    y = y.rounded_out(step)
    y_ticks = y.ticks(step)
    x = Axis.covering(0.0, x_end, label_width(y_ticks) + 14, _WIDTH - _RIGHT)
    return LineChart(x, y, without_overlaps(x.ticks(x.round_step(8)), _WIDTH), y_ticks)
