"""Tunes the capacity multipliers, until the machine is about fully loaded at every moment.

The dual function is smoothed by a softmin: each job is spread over its candidate starts, more
thinly the more they cost. L-BFGS maximises that. No choice of multipliers can make a bound invalid.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.lagrangian.capacity.dual import ScaledJobs
from duedate_worker.engines.lagrangian.capacity.pricing import (
    CandidateStarts,
    capacity_charge,
    most_candidates,
    price_jobs,
)
from duedate_worker.kernels.compiler import inner_kernel, kernel

TEMPERATURE = 0.4
"""Of the softmin: a start that costs this much more gets 1/e times the share of a job."""
_CANDIDATE_MARGIN = 3.5
"""A start is worth tuning on if it costs at most this much more than the job's cheapest."""
_MANY_JOBS = 4000
"""The margin widens with the number of jobs, up to this many."""
_SAMPLED_TYPES_PER_BUCKET = 16
_FEWEST_SAMPLED_TYPES = 500
"""With many types, tuning uses a sample: so many for each bucket, and at least this many."""
_MOST_ROUNDS = 6
_STEPS_PER_ROUND = 16
"""A round lists the candidate starts afresh, and takes up to this many steps of L-BFGS."""
_MOST_SETBACK = 0.1
"""A round that lowers the true bound by more than this, per job, is mostly undone."""
_MOST_LAST_GAIN = 1.0
"""A round that raises it by more than this, per job, is followed by another."""
_EXCESS_TO_STOP = 0.01
"""A round ends early once the mean bucket's load is this close to full."""
_EXCESS_TO_REPEAT = 0.1
"""A round that leaves it farther from full than this is followed by another."""


class _LoadResponse(NamedTuple):
    """An estimate of the dual's curvature, by bucket, which preconditions L-BFGS."""

    own: Floats
    """How fast load leaves a bucket when its multiplier rises."""
    onward: Floats
    """How fast load flows on to the next bucket."""


def tune(
    jobs: ScaledJobs, multipliers: Floats, max_candidates: int, check: Callable[[], None]
) -> Floats | None:
    """Return better multipliers; None if there are more cheap starts than `max_candidates`."""
    jobs = _sample(jobs, max(_SAMPLED_TYPES_PER_BUCKET * len(multipliers), _FEWEST_SAMPLED_TYPES))
    job_count = jobs.counts.sum()
    # On few buckets, or with many jobs, the multipliers move farther in a round.
    near = _CANDIDATE_MARGIN * (1 + 64 / len(multipliers) + min(job_count / _MANY_JOBS, 1))
    best, reached, is_level = multipliers, -np.inf, False
    for _ in range(_MOST_ROUNDS):
        if (candidates := price_jobs(jobs, multipliers, near, max_candidates, check)) is None:
            return None
        value = ((candidates.prices * jobs.counts).sum() - multipliers.sum()) / job_count
        if not value > reached - _MOST_SETBACK:
            # The last round seemed to gain only because of starts that were not listed.
            multipliers, is_level = best + (multipliers - best) / 3, False
            continue
        if is_level and value < reached + _MOST_LAST_GAIN:
            return np.asarray(multipliers - multipliers.mean())
        best, reached = multipliers, value
        multipliers, is_level = _run_lbfgs(jobs, candidates, multipliers, check)
    return np.asarray(best - best.mean())


def _run_lbfgs(
    jobs: ScaledJobs, candidates: CandidateStarts, multipliers: Floats, check: Callable[[], None]
) -> tuple[Floats, bool]:
    """Run one round. Return its multipliers, and whether the load is now about level."""
    moments = np.zeros((2, len(multipliers) + 3))
    value, excess = _smoothed_dual(jobs, candidates, multipliers, moments)
    own, onward = np.maximum(moments.cumsum(axis=1)[:, :-3], 0.0) / TEMPERATURE
    own = np.maximum(own / np.maximum(excess + 1, 1e-3), own.mean() / 4)
    response, (moves, changes) = (
        _LoadResponse(own, onward + own),
        np.empty((2, _STEPS_PER_ROUND, len(multipliers))),
    )
    known, move = 0, _direction(excess, moves[:0], changes[:0], response)
    for _ in range(_STEPS_PER_ROUND):
        check()
        higher, left = _smoothed_dual(jobs, candidates, multipliers + move, moments[:0])
        if not value < higher < np.inf:
            move /= 4
            continue
        moves[known], changes[known] = move, excess - left
        multipliers, value, excess, known = multipliers + move, higher, left, known + 1
        if np.abs(excess).sum() < _EXCESS_TO_STOP * len(multipliers):
            break
        move = _direction(excess, moves[:known], changes[:known], response)
    return multipliers, bool(np.abs(excess).mean() < _EXCESS_TO_REPEAT)


def _sample(jobs: ScaledJobs, size: int) -> ScaledJobs:
    """Let `size` types stand for all, picked half by their number and half by their work."""
    if len(jobs.lengths) < 2 * size:
        return jobs
    work = (jobs.lengths * jobs.counts).sum()
    chances = jobs.lengths / work + 1 / jobs.counts.sum()
    steps = (np.arange(size) + 0.5) * 2 / size
    types, hits = np.unique(
        np.cumsum(chances * jobs.counts).searchsorted(steps), return_counts=True
    )
    sample, counts = ScaledJobs._make(column[types] for column in jobs), hits / chances[types]
    return sample._replace(counts=counts * work / (counts * sample.lengths).sum())


@kernel
def _smoothed_dual(
    jobs: ScaledJobs, candidates: CandidateStarts, multipliers: Floats, moments: Floats
) -> tuple[float, Floats]:
    """Return the smoothed bound, and its gradient: each bucket's excess load.

    If `moments` has rows, also fill in the sums from which `_LoadResponse` is made.
    """
    cumulative, load = np.zeros(len(multipliers) + 3), np.zeros(len(multipliers) + 3)
    for bucket in range(len(multipliers) + 2):
        cumulative[bucket + 1] = cumulative[bucket] + (
            multipliers[bucket] if bucket < len(multipliers) else 0.0
        )
    value, buffer = -cumulative[-1], np.empty(most_candidates(len(multipliers)))
    for job_type, length in enumerate(jobs.lengths):
        first, stop = candidates.first[job_type], candidates.first[job_type + 1]
        starts, shares, count = (
            candidates.starts[first:stop],
            buffer[: stop - first],
            jobs.counts[job_type],
        )
        value += count * _softmin(
            starts, candidates.penalties[first:stop], length, cumulative, shares
        )
        middle = 0.0
        for index, start in enumerate(starts):
            _add_from(load, start, count * shares[index])
            _add_from(load, start + length, -count * shares[index])
            middle += shares[index] * start
        for index, start in enumerate(starts if len(moments) else starts[:0]):
            mass = count * shares[index] * length
            _add_from(moments[0], start, mass)
            _add_from(moments[0], start + length, -mass)
            _add_from(moments[1], start + length / 2, mass * length * (middle - start))
    load[0] -= 1
    for bucket in range(1, len(multipliers)):
        load[bucket] += load[bucket - 1]
    return value, load[:-3]


@inner_kernel
def _softmin(
    starts: Floats, penalties: Floats, length: float, cumulative: Floats, shares: Floats
) -> float:
    """Fill in the share of a job that each start gets, and return its smoothed least cost."""
    least, total = np.inf, 0.0
    for index in range(len(starts)):
        shares[index] = penalties[index] + capacity_charge(cumulative, starts[index], length)
        least = min(least, shares[index])
    for index in range(len(starts)):
        shares[index] = _decay((shares[index] - least) / TEMPERATURE)
    for share in shares:
        total += share
    for index in range(len(starts)):
        shares[index] *= 1 / total
    return float(least - TEMPERATURE * np.log(total))


@inner_kernel
def _decay(x: float) -> float:
    """exp(−x), nearly. Unlike a call to the library, this vectorises."""
    x = min(x, 64.0) / 64
    power = 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x / 24)))
    for _ in range(6):
        power *= power
    return power


@inner_kernel
def _add_from(differences: Floats, time: float, amount: float) -> None:
    """Add to every bucket from `time` on, in an array that is yet to be summed up."""
    edge = np.uint64(time)
    missed = (time - edge) * amount
    differences[edge] += amount - missed
    differences[edge + np.uint64(1)] += missed


@kernel
def _direction(excess: Floats, moves: Floats, changes: Floats, response: _LoadResponse) -> Floats:
    """The next step of L-BFGS, by the two-loop recursion."""
    left, curvatures, amounts = excess.copy(), np.empty(len(moves)), np.empty(len(moves))
    for step in range(len(moves) - 1, -1, -1):
        curvatures[step] = _dot(moves[step], changes[step]) + 1e-300
        amounts[step] = _dot(moves[step], left) / curvatures[step]
        _add(left, -amounts[step], changes[step])
    move, scale = np.zeros(len(excess)), 0.5
    if len(moves):
        scale = curvatures[-1] / _dot(changes[-1], _precondition(changes[-1], response))
    _add(move, scale, _precondition(left, response))
    for step in range(len(moves)):
        _add(move, amounts[step] - _dot(changes[step], move) / curvatures[step], moves[step])
    return move


@kernel
def _precondition(excess: Floats, response: _LoadResponse) -> Floats:
    """The change of multipliers that would level the load, if load diffused as heat does.

    Without that flow between buckets, a long chain of punctual jobs would take thousands of steps
    to settle.
    """
    move, flow, height = np.empty(len(excess)), 0.0, 0.0
    for bucket in range(len(excess)):
        move[bucket] = height + excess[bucket] / response.own[bucket]
        flow += excess[bucket]
        height -= flow / response.onward[bucket]
    return move


@kernel
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for index in range(len(one)):
        total += one[index] * other[index]
    return total


@kernel
def _add(total: Floats, factor: float, term: Floats) -> None:
    for index in range(len(total)):
        total[index] += factor * term[index]
