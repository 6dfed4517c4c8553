"""Chart axes: where a value falls, and which round values to label."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from duedate.output.wording import number

CHARACTER_WIDTH = 7.3
"""The width in pixels of a 12 px monospaced character. No digit of our fonts is much wider."""

_SPACE_BETWEEN_LABELS = 14


class Tick(NamedTuple):
    """A label, and its pixel on the axis."""

    at: float
    label: str


@dataclass(frozen=True)
class Axis:
    """Maps the values from `low` to `high` onto the pixels from `first` to `last`."""

    low: float
    high: float
    first: float
    last: float

    @classmethod
    def covering(cls, low: float, high: float, first: float, last: float) -> Self:
        """Make an axis from `low` to `high`, widened if they are (almost) equal."""
        if high - low <= max(1e-9 * abs(high), 1e-300):
            high = low + (abs(low) if abs(low) > 1e-300 else 1.0)
        return cls(low, high, first, last)

    def __call__(self, value: float) -> float:
        """Return the pixel of `value`, or of the nearer end if it is off the axis."""
        share = (min(max(value, self.low), self.high) - self.low) / (self.high - self.low)
        return round(self.first + share * (self.last - self.first), 1)

    def rounded_out(self, step: float) -> Self:
        """Stretch the axis to begin and end on a multiple of `step`."""
        low, high = math.floor(self.low / step) * step, math.ceil(self.high / step) * step
        return replace(self, low=low, high=high)

    def ticks(self, step: float) -> list[Tick]:
        """Label the multiples of `step`."""
        first, last = math.ceil(self.low / step - 1e-6), math.floor(self.high / step + 1e-6)
        values = [count * step for count in range(first, last + 1)]
        return [Tick(self(value), number(value, 12)) for value in values]

    def round_step(self, most: int) -> float:
        """Return the least round step that cuts the axis into at most so many parts."""
        least = (self.high - self.low) / most
        decade = 10.0 ** math.floor(math.log10(least))
        return next(factor * decade for factor in (1, 2, 5, 10, 20) if factor * decade >= least)


def label_width(ticks: Sequence[Tick]) -> float:
    return CHARACTER_WIDTH * max((len(tick.label) for tick in ticks), default=0)


def without_overlaps(ticks: list[Tick], width: float) -> list[Tick]:
    """Keep the ticks whose labels fit next to each other on a chart of this `width`."""
    room = label_width(ticks)
    inside = [tick for tick in ticks if room / 2 <= tick.at <= width - room / 2]
    if len(inside) < 2:
        return inside
    return inside[:: math.ceil((room + _SPACE_BETWEEN_LABELS) / (inside[1].at - inside[0].at))]
