"""What `replay` found, as plain data: each policy's figures, and the orders that were late."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.outcome import StoppedBy
from duedate.model.replay_points import (
    ALL,
    EARLIER,
    FEWEST_TO_SPLIT,
    LATER,
    Basis,
    Point,
    chosen,
    loading_point,
    points_of,
    seeds_of,
)
from duedate_worker.replay.stream import Stream
from duedate_worker.replay.trial import Policy

if TYPE_CHECKING:  # They need pydantic, which is too slow for `import duedate`.
    from duedate.model.replay_tallies import ReplayState
    from duedate_worker.messages.replays import ReplayFacts

POLICIES: tuple[Policy, ...] = ("plan", "forward_loading", "rule")
SAME_LENGTH = 0.005
"""Quotes that differ by a smaller share are as long, since margins are only tried in steps."""
_SHARES_OF_A_CURVE = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99, 1.0)


class Tried(NamedTuple):
    """One margin of a policy."""

    margin: float
    on_time: float
    mean_quote: float


class Holdout(NamedTuple):
    """The margin that the earlier orders alone choose, and how it does on the later ones."""

    margin: float
    earlier_on_time: float
    later_on_time: float
    later_mean_quote: float


class PolicyResult(NamedTuple):
    """How one policy did. Quotes and flow times count from the plan that quoted the order."""

    margin: float
    on_time: float
    mean_quote: float
    mean_flow_time: float
    margin_basis: Basis
    """What the margin is in proportion to. Only forward loading may have `lead_time`."""
    on_time_interval: tuple[float, float]
    """Of 95% confidence."""
    holdout: Holdout | None
    """None with too few orders."""
    tried: list[Tried]

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {
            "on_time_interval": list(self.on_time_interval),
            "holdout": self.holdout and self.holdout._asdict(),
            "tried": [each._asdict() for each in self.tried],
        }


class LateOrder(NamedTuple):
    """An order whose promise `plan` missed. The times are those of the seed that was worst."""

    id: str
    late_in: int
    """With how many of the seeds."""
    quoted_at: float
    promised_date: float
    completion_time: float
    lateness: float
    overrun: float
    """How much longer than estimated its own work took."""
    queue_time: float
    waited_longest_at: str | None
    longest_queue_time: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Replayed:
    """What a history of orders would have come to, under `plan` and under two baselines."""

    run_id: str
    stopped_by: StoppedBy
    seconds: float
    plan_count: int
    """How many plans were made, in all replays together."""
    warnings: list[str] = field(default_factory=list)
    _stream: Stream
    _asked: "ReplayFacts"
    _state: "ReplayState"
    _jobs: Jobs

    @property
    def margin(self) -> float:
        """The least that keeps the share asked for, unless one was given."""
        return self.policies["plan"].margin

    @property
    def exponent(self) -> float:
        return self._stream.problem.objective.exponent

    @property
    def unit(self) -> str | None:
        """That of all times."""
        return self._jobs.unit

    @cached_property
    def policies(self) -> dict[str, PolicyResult]:
        """`plan`, `forward_loading` and `rule`. A run that was cut short may lack a baseline."""
        found = {policy: self._result_of(policy) for policy in POLICIES}
        return {policy: result for policy, result in found.items() if result}

    @cached_property
    def winner(self) -> str:
        """The policy with the shortest quotes, of those that keep the share asked for.

        With a margin of your own, it is the share that `plan` keeps with that.
        """
        quotes = self._quotes_compared
        best = min(quotes, key=quotes.__getitem__, default="plan")
        is_a_tie = "plan" in quotes and quotes["plan"] < quotes[best] * (1 + SAME_LENGTH)
        return "plan" if is_a_tie else best

    @cached_property
    def late_orders(self) -> list[LateOrder]:
        """With `plan` and its `margin`, the latest first."""
        misses = sorted(self._misses(), key=lambda each: (-each.lateness, each.id))
        by_id: dict[str, LateOrder] = {}
        for miss in misses:
            worst = by_id.setdefault(miss.id, miss)
            by_id[miss.id] = worst._replace(late_in=worst.late_in + 1)
        return list(by_id.values())

    @property
    def _keeps_the_share(self) -> bool:
        point = self._choice("plan", self._asked.on_time)
        return point is not None and point.keeps(self._asked.on_time)

    @property
    def _share_compared(self) -> float:
        return self._asked.on_time if self._asked.margin is None else self.policies["plan"].on_time

    @cached_property
    def _quotes_compared(self) -> dict[str, float]:
        """The mean quote that each policy needs for one and the same share, if it keeps that."""
        share = self._share_compared
        points = {policy: self._choice(policy, share) for policy in POLICIES} if share else {}
        return {
            name: each.mean_quote() for name, each in points.items() if each and each.keeps(share)
        }

    @property
    def _seed_count(self) -> int:
        return len(seeds_of("plan", self._stream, 0))

    @property
    def _later_count(self) -> int:
        """How many orders the holdout is tried on."""
        return int(self._points["plan"][0].sizes[LATER].sum())

    def to_dict(self) -> dict[str, Any]:
        """What `duedate replay --json` prints."""
        stream, start = self._stream, self._jobs.start
        unknown = int(np.isnan(stream.factors).sum())
        return {
            "margin": self.margin,
            "exponent": self.exponent,
            "policies": {name: each.to_dict() for name, each in self.policies.items()},
            "winner": self.winner,
            "asked_on_time": self._asked.on_time,
            "every": stream.every,
            "unit": self.unit,
            "start": start and start.isoformat(),
            "order_count": len(stream.problem),
            "later_count": self._later_count,
            "seed_count": self._seed_count,
            "actual_times": {
                "given": len(stream.factors) - unknown,
                "drawn": unknown * stream.is_drawn,
                "as_estimated": unknown * (not stream.is_drawn),
            },
            "spread": stream.spread,
            "late_orders": [each._asdict() for each in self.late_orders],
            "warnings": list(self.warnings),
            **{name: getattr(self, name) for name in ("stopped_by", "plan_count", "seconds")},
            "run_id": self.run_id,
        }

    @cached_property
    def _points(self) -> dict[Policy, Sequence[Point]]:
        stream, state = self._stream, self._state
        points = {policy: points_of(policy, stream, state.tallies) for policy in POLICIES}
        if len(state.loadings) == len(seeds_of("forward_loading", stream, 0)):
            shares = sorted({*_SHARES_OF_A_CURVE, self._asked.on_time})
            curve = (loading_point(stream, state.loadings, share) for share in shares)
            points["forward_loading"] = list({each.on_time(): each for each in curve}.values())
        return dict(points)

    def _choice(self, policy: Policy, share: float, part: slice = ALL) -> Point | None:
        if not (points := self._points[policy]):
            return None
        if policy == "forward_loading":
            return loading_point(self._stream, self._state.loadings, share, part)
        return chosen(points, share, part)

    def _result_of(self, policy: Policy) -> PolicyResult | None:
        if (point := self._choice(policy, self._asked.on_time)) is None:
            return None
        holdout = None
        if len(self._stream.problem) >= FEWEST_TO_SPLIT:
            early = self._choice(policy, self._asked.on_time, EARLIER) or point
            shares = early.on_time(EARLIER), early.on_time(LATER)
            holdout = Holdout(early.margin, *shares, early.mean_quote(LATER))
        tried = [
            Tried(each.margin, each.on_time(), each.mean_quote()) for each in self._points[policy]
        ]
        figures = point.on_time(), point.mean_quote(), point.mean_flow_time
        return PolicyResult(point.margin, *figures, point.basis, point.interval(), holdout, tried)

    def _misses(self) -> Iterator[LateOrder]:
        names, quoted_at = self._stream.problem.shop.names, self._stream.quoted_at
        for tally in sorted(self._state.tallies, key=lambda each: each.seed):
            if (misses := tally.misses) is None or tally.margin != self.margin:
                continue
            for row, order in enumerate(misses.orders):
                promise, completion = misses.promises.item(row), misses.completions.item(row)
                longest = misses.longest_queues.item(row)
                yield LateOrder(
                    *(self._jobs.ids[order], 0, quoted_at.item(order), promise, completion),
                    lateness=completion - promise,
                    overrun=misses.overruns.item(row),
                    queue_time=misses.queues.item(row),
                    waited_longest_at=names[misses.machines[row]] if longest else None,
                    longest_queue_time=longest,
                )
