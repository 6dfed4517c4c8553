"""Where each job is cheapest, in true times, once it pays rent.

The rent is level within each of some equal buckets, and time counts in buckets here. A job's cost
is then linear in its start, except where it starts or ends on a bucket's edge, or is punctual.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.kernels.compiler import inner_kernel, kernel

_STRIDE = 2.0
_SLACK = 1e-9
"""So that rounding does not keep the cheapest place off the list."""
_CELLS_A_SLICE = 2**25


class Tenants(NamedTuple):
    """The kinds of job at one k. A typical weight is 1."""

    lengths: Floats
    dues: Floats
    early: Floats
    late: Floats
    counts: Floats


class Places(NamedTuple):
    prices: Floats
    """The least that each kind can cost, with its rent."""
    first: Ints
    """The places near that price are those from first[kind] up to the next kind's."""
    starts: Floats
    penalties: Floats


class Priced(NamedTuple):
    tenants: Tenants
    rents: Floats
    rent: Floats
    """The rents, accrued."""
    prices: Floats


class _Blocks(NamedTuple):
    """The least and the most rent in each run of `size` buckets, and in some past the last.

    A job that is too short to add to the total may start on the very last edge.
    """

    size: int
    least: Floats
    most: Floats

    @classmethod
    def of(cls, rents: Floats) -> Self:
        size = max(32, math.isqrt(len(rents)) // 2)
        starts = np.arange(0, len(rents), size)
        least, most = np.minimum.reduceat(rents, starts), np.maximum.reduceat(rents, starts)
        return cls(size, np.append(least, [np.inf] * 2), np.append(most, 0.0))


def accrued(rents: Floats) -> Floats:
    """The rent from time zero to each edge, with room to read just past the last."""
    return np.concatenate(([0.0], rents, [0.0, 0.0])).cumsum()


def find_places(
    tenants: Tenants, rents: Floats, near: float, room: int, check: Callable[[], None]
) -> Places | None:
    """List the places within `near` of each kind's price, or its cheapest if that is zero.

    None if there are more than `room`.
    """
    kinds, most_a_kind = len(tenants.lengths), most_places(len(rents))
    room = min(room, kinds * most_a_kind) + most_a_kind
    first = np.zeros(kinds + 1, dtype=np.int64)
    places = Places(np.empty(kinds), first, np.empty(room), np.empty(room))
    rent, blocks, step = accrued(rents), _Blocks.of(rents), _CELLS_A_SLICE // len(rents) + 1
    for start in range(0, kinds, step):
        check()
        if not _find(tenants, rent, blocks, near, places, start, min(start + step, kinds)):
            return None
    return places


@kernel
def most_places(buckets: int) -> int:
    """For one kind: two at each edge, and some to spare for the others."""
    return 2 * buckets + 80


@inner_kernel
def rent_until(rent: Floats, time: float) -> float:
    edge = np.uint64(time)
    return float(rent[edge] + (time - edge) * (rent[edge + np.uint64(1)] - rent[edge]))


@inner_kernel
def rent_for(rent: Floats, start: float, length: float) -> float:
    return rent_until(rent, start + length) - rent_until(rent, start)


@inner_kernel
def _penalty(tenants: Tenants, kind: int, start: float) -> float:
    lateness = start + tenants.lengths[kind] - tenants.dues[kind]
    return float(max(tenants.late[kind] * lateness, -tenants.early[kind] * lateness))


@inner_kernel
def _cost(tenants: Tenants, kind: int, rent: Floats, start: float) -> float:
    return _penalty(tenants, kind, start) + rent_for(rent, start, tenants.lengths[kind])


@kernel
def _find(
    tenants: Tenants,
    rent: Floats,
    blocks: _Blocks,
    near: float,
    places: Places,
    first: int,
    stop: int,
) -> bool:
    """Price these kinds, and list their places. False if those might not fit."""
    buckets, size, starts = len(rent) - 3, blocks.size, places.starts
    floors, costs = np.empty(len(blocks.most)), np.empty(size)
    for kind in range(first, stop):
        count, length = places.first[kind], tenants.lengths[kind]
        if count + most_places(buckets) > len(starts):
            return False
        last = max(buckets - length, 0.0)
        punctual = min(max(tenants.dues[kind] - length, 0.0), last)
        starts[count], starts[count + 1] = punctual, last
        price = min(_cost(tenants, kind, rent, punctual), _cost(tenants, kind, rent, last))
        price, count = min(price, _survey(tenants, kind, rent, blocks, floors)), count + 2
        for block in range(int(last) // size + 1):
            for shift in (0.0, np.ceil(length) - length):
                start, limit = block * size + shift, price + near + _SLACK * abs(price)
                if start > last or floors[block] > limit:
                    continue
                run = costs[: min(size, int(last - start) + 1)]
                if _cost_run(tenants, kind, rent, start, run, limit):
                    for step in range(len(run)):
                        price, starts[count] = min(price, run[step]), start + step
                        count += run[step] <= limit
        places.prices[kind] = price
        _keep_near(tenants, kind, rent, near, places, count)
    return True


@inner_kernel
def _survey(tenants: Tenants, kind: int, rent: Floats, blocks: _Blocks, floors: Floats) -> float:
    """Bound the cost of starting in each block, and return the least at any block's first edge."""
    length, size, least = tenants.lengths[kind], blocks.size, np.inf
    ahead = int(length) // size
    for block in range(int(max(len(rent) - 3 - length, 0.0)) // size + 1):
        start = float(block * size)
        cost, is_late = _cost(tenants, kind, rent, start), start + length >= tenants.dues[kind]
        slope = tenants.late[kind] if is_late else -tenants.early[kind]
        slope += min(blocks.least[block + ahead], blocks.least[block + ahead + 1])
        floors[block], least = cost + size * min(slope - blocks.most[block], 0.0), min(least, cost)
    return least


@inner_kernel
def _cost_run(
    tenants: Tenants, kind: int, rent: Floats, start: float, costs: Floats, limit: float
) -> int:
    """Cost starts that are a bucket apart, in a loop that vectorises. Count those within limit."""
    end, early, late = start + tenants.lengths[kind], tenants.early[kind], tenants.late[kind]
    before, after, lateness = rent[int(start) :], rent[int(end) :], end - tenants.dues[kind]
    into_first, into_last, within = start - int(start), end - int(end), 0
    for step in range(len(costs)):
        cost = max(late * (lateness + step), -early * (lateness + step))
        cost += after[step] + into_last * (after[step + 1] - after[step])
        cost -= before[step] + into_first * (before[step + 1] - before[step])
        costs[step] = cost
        within += cost <= limit
    return within


@inner_kernel
def _keep_near(
    tenants: Tenants, kind: int, rent: Floats, near: float, places: Places, stop: int
) -> None:
    """Keep the listed places that are near the kind's final price, or else the cheapest."""
    first, starts = places.first[kind], places.starts
    kept, least, cheapest = first, np.inf, starts[first]
    for start in starts[first:stop]:
        cost = _cost(tenants, kind, rent, start)
        if cost < least:
            least, cheapest = cost, start
        starts[kept], places.penalties[kept] = start, _penalty(tenants, kind, start)
        kept += near > 0 and cost < places.prices[kind] + near
    if kept == first:
        starts[first], places.penalties[first] = cheapest, _penalty(tenants, kind, cheapest)
    places.first[kind + 1] = max(kept, first + 1)
    if near > 0:
        _add_far(tenants, kind, rent, near, places, cheapest)


@inner_kernel
def _add_far(
    tenants: Tenants, kind: int, rent: Floats, near: float, places: Places, cheapest: float
) -> None:
    """List a few dear places too, ever farther off. Without them, rents could run away."""
    count, last = places.first[kind + 1], len(rent) - 3 - tenants.lengths[kind]
    distance = _STRIDE ** (kind * 0.618034 % 1)
    while distance < last:
        for start in (cheapest - distance, cheapest + distance):
            if (
                0 <= start <= last
                and _cost(tenants, kind, rent, start) >= places.prices[kind] + near
            ):
                places.starts[count], places.penalties[count] = (
                    start,
                    _penalty(tenants, kind, start),
                )
                count += 1
        distance *= _STRIDE
    places.first[kind + 1] = count
