"""How a policy does with one margin, over all seeds, and which margin to choose."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from duedate.model.replay_sums import PARTS, Sums, parts_of
from duedate_worker.arrays import Floats, Ints
from duedate_worker.replay.stream import Stream
from duedate_worker.replay.trial import Policy

if TYPE_CHECKING:  # It needs pydantic, which is too slow for `import duedate`.
    from duedate.model.replay_tallies import Loading, Tally

Basis: TypeAlias = Literal["work", "lead_time"]
"""What a margin is in proportion to."""

ALL, EARLIER, LATER = slice(None), slice(7), slice(7, None)
"""Tenths of the orders."""
FEWEST_TO_SPLIT = 20
_SEEDS = 3
_Z = 1.96
"""For an interval of 95%."""


def seeds_of(policy: Policy, stream: Stream, seed: int) -> list[int]:
    """Those to replay a policy on. The baselines leave nothing to chance but drawn times."""
    count = _SEEDS if policy == "plan" or stream.is_drawn else 1
    return [(seed * _SEEDS + each) % 2**63 for each in range(count)]


class Point(NamedTuple):
    """The mean of the tallies of one margin."""

    margin: float
    basis: Basis
    sizes: Ints
    kept: Floats
    quotes: Floats
    """These three are by tenth."""
    mean_flow_time: float

    @classmethod
    def of(cls, stream: Stream, margin: float, sums: Iterable[Sums], basis: Basis = "work") -> Self:
        in_order = sorted(sums)  # So that they round alike, whichever came first.
        kept, quotes, flow_time = (np.mean(each, axis=0) for each in zip(*in_order, strict=True))
        sizes = np.bincount(parts_of(stream), minlength=PARTS)
        return cls(margin, basis, sizes, kept, quotes, float(flow_time) / len(stream.problem))

    def on_time(self, part: slice = ALL) -> float:
        return float(self.kept[part].sum() / self.sizes[part].sum())

    def mean_quote(self, part: slice = ALL) -> float:
        return float(self.quotes[part].sum() / self.sizes[part].sum())

    def keeps(self, share: float, part: slice = ALL) -> bool:
        return self.on_time(part) >= share * (1 - 1e-12)

    def interval(self) -> tuple[float, float]:
        """Wilson's interval for the share on time.

        Late orders come in spells. So the count of orders is lowered until it explains how much
        the share differs between the tenths.
        """
        share, count, parts = self.on_time(), float(self.sizes.sum()), np.count_nonzero(self.sizes)
        variance = float(np.square(self.kept - share * self.sizes).sum()) / count**2
        if parts > 1 and 0 < share < 1 and variance:
            count = min(count, share * (1 - share) / (variance * parts / (parts - 1)))
        middle = (share * count + _Z**2 / 2) / (count + _Z**2)
        half = _Z * math.sqrt(share * (1 - share) * count + _Z**2 / 4) / (count + _Z**2)
        return max(0.0, min(middle - half, share)), min(1.0, max(middle + half, share))


def points_of(policy: Policy, stream: Stream, tallies: "Iterable[Tally]") -> list[Point]:
    """The margins that have been replayed on all their seeds, in rising order."""
    by_margin = defaultdict(list)
    for tally in tallies:
        if tally.policy == policy:
            by_margin[tally.margin].append(tally.sums)
    count = len(seeds_of(policy, stream, 0))
    whole = sorted(margin for margin, own in by_margin.items() if len(own) == count)
    return [Point.of(stream, margin, by_margin[margin]) for margin in whole]


def chosen(points: Iterable[Point], share: float, part: slice = ALL) -> Point:
    """The least margin that keeps the share of these orders, or else the one that comes nearest."""
    return min(
        points,
        key=lambda each: (-1.0 if each.keeps(share, part) else -each.on_time(part), each.margin),
    )


def loading_point(
    stream: Stream, loadings: "Sequence[Loading]", share: float, part: slice = ALL
) -> Point:
    """Forward loading with the least margin that keeps the share, on the basis that quotes less."""
    counted = np.isin(parts_of(stream), np.arange(PARTS)[part])
    bases: tuple[Basis, ...] = ("work", "lead_time")
    points = (_loading_point(stream, loadings, share, counted.nonzero()[0], each) for each in bases)
    return min(points, key=lambda point: point.mean_quote(part))


def _loading_point(
    stream: Stream, loadings: "Sequence[Loading]", share: float, orders: Ints, basis: Basis
) -> Point:
    finishes = np.array([each.planned_finishes for each in loadings])
    completions = np.array([each.completions for each in loadings])
    scales = np.maximum(finishes - stream.quoted_at, np.spacing(finishes))
    if basis == "work":
        scales[:] = stream.problem.objective.powers
    needed = np.sort(((completions - finishes) / scales)[:, orders], axis=None)
    margin = float(needed[math.ceil(share * len(needed) * (1 - 1e-12)) - 1])

    def point(margin: float) -> Point:
        dates = finishes + margin * scales
        return Point.of(stream, margin, map(partial(Sums.of, stream), dates, completions), basis)

    without = point(0.0)  # What is late by rounding alone needs no margin.
    return without if margin <= 0 or without.keeps(1.0) else point(margin)
