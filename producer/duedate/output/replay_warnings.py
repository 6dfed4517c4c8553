"""Why the margin that a replay has found may not hold."""

import math
from collections.abc import Iterator

import numpy as np

from duedate.model.jobs import Jobs
from duedate.model.replayed import Replayed
from duedate.output.replay_text import share
from duedate.output.times import when, work_length
from duedate.output.verdict import STOPS
from duedate.output.wording import counted, number, percent
from duedate_worker.replay.stream import Stream

_FEWEST_MISSES = 3
"""A share is weakly founded if it allows fewer of the orders to be late."""
_FEW_ORDERS = 300
_SUSPECT_FACTOR = 3.0
_DEVIATIONS = 3.0


def replay_warnings(result: Replayed) -> Iterator[str]:
    own, asked, count = result.policies["plan"], result._asked, len(result._stream.problem)
    if result.stopped_by != "completed":
        yield (
            f"The replay is not complete ({STOPS[result.stopped_by]}), so these are the best of "
            "the margins that it had tried."
        )
    elif asked.margin is None and not result._keeps_the_share:
        yield (
            f"No margin up to {number(own.tried[-1].margin)} keeps {share(asked.on_time)} of the "
            "promises. This is the one that comes nearest."
        )
    if count * (1 - asked.on_time) < _FEWEST_MISSES and count < _FEW_ORDERS:
        yield (
            f"With only {counted(count, 'order')}, a few of them decide the margin. Replay a "
            "longer history if you have one."
        )
    yield from _on_the_later_orders(result)
    yield from _on_the_load(result)


def stream_warnings(stream: Stream, jobs: Jobs) -> Iterator[str]:
    """Those that need no replay. They come before it, since a misread history may take long."""
    yield from _on_actual_times(stream)
    problem = stream.problem
    if early := int((problem.releases < 0).sum()):
        yield (
            f"The first plan gets {counted(early, 'order')} from before time zero, all at once. "
            "Leave out --start, or give an earlier one."
        )
    last = int(problem.shop.free_from.argmax())
    if (free_from := problem.shop.free_from.item(last)) > stream.quoted_at.min():
        name, until = problem.shop.names[last], when(jobs, free_from, begins=True)
        yield (
            f"Machine {name!r} does no work until {until}. "
            "If its free_from is meant for today's plan, replay a shop without it."
        )


def _on_actual_times(stream: Stream) -> Iterator[str]:
    is_known, times = ~np.isnan(stream.factors), stream.problem.operations.times
    remedy = "or draw them with --spread 0.3"
    if not (is_known.any() or stream.is_drawn):
        yield (
            "There are no actual times, so everything goes as estimated and no margin is needed. "
            f"Name their column with --column actual_time=NAME, {remedy}."
        )
    elif not (is_known.all() or stream.is_drawn):
        yield (
            f"{(~is_known).sum():,} of {len(times):,} actual times are lacking and were taken as "
            f"estimated, so the margin may be too small. Fill them in, {remedy}."
        )
    if is_known.any():
        factor = float(np.average(stream.factors[is_known], weights=times[is_known]))
        if not 1 / _SUSPECT_FACTOR < factor < _SUSPECT_FACTOR:
            yield (
                f"The actual times add up to {percent(factor)} of their estimates. Check their "
                "unit, and that they are time on the machine and not lead time."
            )


def _on_the_later_orders(result: Replayed) -> Iterator[str]:
    """Warn if they fall short of the share by more than chance explains."""
    holdout, asked = result.policies["plan"].holdout, result._asked
    if holdout is None or asked.margin is not None:
        return
    count = result._later_count
    chance = _DEVIATIONS * math.sqrt(asked.on_time * (1 - asked.on_time) / count) + 1 / count
    if holdout.later_on_time < asked.on_time - chance:
        yield (
            f"The margin that was enough for the earlier orders keeps only "
            f"{share(holdout.later_on_time)} of the later ones. The margin that the shop needs "
            "changes with its load, so allow more than was found, and replay again in busy times."
        )


def _on_the_load(result: Replayed) -> Iterator[str]:
    """In a shop that keeps up, an order is done in a small part of the history's length."""
    stream, flow_time = result._stream, result.policies["plan"].mean_flow_time
    span = float(np.ptp(stream.quoted_at)) + stream.every
    if flow_time > span / 2:
        flow, arrivals = (work_length(result._jobs, each) for each in (flow_time, span))
        yield (
            f"The orders arrive within {arrivals} and take {flow} on average, so the shop never "
            "settles. Check the arrivals, the unit and the machines, or replay a longer time."
        )
