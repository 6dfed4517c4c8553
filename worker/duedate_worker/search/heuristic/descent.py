"""Local search at a fixed k, by insertions and swaps."""

import numpy as np

from duedate_worker.search.compiler import kernel
from duedate_worker.search.heuristic.schedule import (
    Schedule,
    best_k,
    copy_into,
    move,
    penalty,
    quote,
)

NEAR = 4


@kernel
def _scan(
    schedule: Schedule, source: int, step: int, stop: int, best: float
) -> tuple[float, int, bool]:
    mover = schedule[source]
    target, swap = source, False
    passed = slopes = 0.0
    end = mover.end
    edge = mover.end - mover.time if step > 0 else mover.end
    for position in range(source + step, stop + step, step):
        other = schedule[position]
        end += step * other.time
        own = penalty(mover, end) - mover.cost
        shift = step * (other.time - mover.time)
        change = own + penalty(other, edge + other.time * (step > 0)) - other.cost + shift * slopes
        if change < best and (shift != 0 or change < -1e-9 * mover.cost):
            for between in range(source + step, position, step):
                slot = schedule[between]
                lateness = slot.end - slot.due
                crossed = -(lateness + shift) if lateness > 0 else lateness + shift
                change += max(crossed, 0.0) * (slot.early + slot.late)
                if change >= best:
                    break
            if change < best:
                best, target, swap = change, position, True
        passed += penalty(other, other.end - step * mover.time) - other.cost
        if own + passed < best:
            best, target, swap = own + passed, position, False
        slopes += other.late if other.end > other.due else -other.early
    return best, target, swap


@kernel
def disturb(schedule: Schedule, source: int, target: int, swap: bool, reach: int) -> None:
    move(schedule, source, target, swap)
    first, last = min(source, target), max(source, target)
    for position in range(max(first - 1, 0), min(last + 2, len(schedule))):
        schedule[position].reach = max(schedule[position].reach, NEAR)
    schedule[source].reach = schedule[target].reach = reach


@kernel
def descend(schedule: Schedule, reach: int, tolerance: float, limit: int) -> int:
    work, last, moved = 0, len(schedule) - 1, True
    while moved and work < limit:
        moved = False
        for source in range(last + 1):
            span = schedule[source].reach
            if not span or work >= limit:
                continue
            schedule[source].reach = 0
            low, high = max(source - span, 0), min(source + span, last)
            ahead = _scan(schedule, source, 1, high, -tolerance)
            behind = _scan(schedule, source, -1, low, ahead[0])
            _, target, swap = ahead if behind[1] == source else behind
            work += high - low + 1
            if target != source:
                disturb(schedule, source, target, swap, reach)
                moved = True
    return work


@kernel
def iterate(
    current: Schedule, best: Schedule, slope: float, rng: np.random.Generator, rounds: int
) -> None:
    count = len(current)
    reach = min(count, 200)
    trial = current.copy()
    k = best_k(best, slope, 0.0)
    least = slope * k + quote(best, k)
    k = best_k(current, slope, k)
    cost = slope * k + quote(current, k)
    for _ in range(rounds):
        copy_into(trial, current)
        if rng.random() < 0.3:
            quote(trial, k * (1 + (rng.random() - 0.5) * 6 / count))
            for slot in trial:
                slot.reach = reach
        for _ in range(1 + int(3 * rng.random())):
            source = int(rng.random() * count)
            target = min(max(source + int((rng.random() - 0.5) * reach), 0), count - 1)
            disturb(trial, source, target, rng.random() < 0.5, reach)
        descend(trial, reach, 1e-12 * cost, 3_000_000)
        new_k = best_k(trial, slope, k)
        new_cost = slope * new_k + quote(trial, new_k)
        if new_cost < cost * (1 - np.log(rng.random()) / count**2):
            copy_into(current, trial)
            k, cost = new_k, new_cost
            if cost < least:
                least = cost
                copy_into(best, trial)
