"""The geometry of a replay's chart: each policy's mean quote against the share that it keeps."""

import math
from typing import NamedTuple

from duedate.model.replayed import Replayed
from duedate.output.replay_text import NAMES, share
from duedate.output.report.axes import Axis, Tick, label_width
from duedate.output.report.curves import Point
from duedate.output.times import work_length
from duedate.output.wording import number

_WIDTH, _HEIGHT = 968, 420
_TOP, _BOTTOM, _RIGHT = 24, 46, 30
_SHARE_BELOW = 0.25
"""The chart begins this far below the share that was asked for."""
_MOST_TIMES_THE_LONGEST = 1.5
"""Larger margins than the chosen ones are drawn up to this multiple of the longest quote."""


class Dot(NamedTuple):
    x: float
    y: float
    tooltip: str


class Curve(NamedTuple):
    policy: str
    name: str
    line: list[Point]
    dots: list[Dot]
    chosen: Point


class TradeOff(NamedTuple):
    x: Axis
    y: Axis
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    curves: list[Curve]
    asked: Tick
    width: int = _WIDTH
    height: int = _HEIGHT


def trade_off(result: Replayed) -> TradeOff:
    policies, asked = result.policies, result._asked.on_time
    least = min(asked - _SHARE_BELOW, *(each.on_time for each in policies.values()))
    longest = _MOST_TIMES_THE_LONGEST * max(each.mean_quote for each in policies.values())
    y = Axis.covering(0, longest, _HEIGHT - _BOTTOM, _TOP)
    y_ticks = (y := y.rounded_out(step := y.round_step(7))).ticks(step)
    low = max(0, math.floor(20 * least + 1e-9) * 5)
    x = Axis(low, 100, label_width(y_ticks) + 40, _WIDTH - _RIGHT)
    x_ticks = [Tick(at, f"{label}%") for at, label in x.ticks(5 if low >= 50 else 10)]
    curves = [_curve(name, result, x, y) for name in policies]
    return TradeOff(x, y, x_ticks, y_ticks, curves, Tick(x(100 * asked), f"asked: {share(asked)}"))


def _curve(policy: str, result: Replayed, x: Axis, y: Axis) -> Curve:
    own = result.policies[policy]
    dots = [
        Dot(
            x(100 * on_time),
            y(quote),
            f"Margin {number(margin, 3)}: {share(on_time)} kept, "
            f"mean quote {work_length(result._jobs, quote)}",
        )
        for margin, on_time, quote in own.tried
        if 100 * on_time >= x.low and quote <= y.high
    ]
    line: list[Point] = []
    for dot in sorted(dots, key=lambda dot: (-dot.y, -dot.x)):  # The best for each length of quote.
        if not line or dot.x > line[-1][0]:
            line.append((dot.x, dot.y))
    return Curve(policy, NAMES[policy], line, dots, (x(100 * own.on_time), y(own.mean_quote)))
