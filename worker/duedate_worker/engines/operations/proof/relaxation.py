"""The Lagrangian relaxation of a small shop, which tells the search over sets what it may drop.

Each job has a price, and each machine runs its cheapest *pseudo-schedule*: any jobs, as often as
it likes, each for its cost less its price. Times are rounded down to a grid, so no cost goes up.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.operations.proof.labels import Labels
from duedate_worker.engines.operations.proof.small_shop import JobTypes, SmallShop
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel

_NUDGE, _MARGIN = 1e-10, 2e-8
"""In ticks. A time just under a tick counts as that tick, which so stands for a little less."""
_KINDS, _STOP = 64, -1
"""A move is the tick at which its job ends, times `_KINDS`, and the job's type."""


class CostsToGo(NamedTuple):
    """One machine's cheapest pseudo-schedules, from each tick and family."""

    penalty: float
    """What a unit of weighted tardiness costs."""
    prices: Floats
    origin: float
    tick: float
    values: Floats
    moves: NDArray[np.int32]
    """Both end in an axis for the cheapest, and the cheapest that begins with another type."""


class TickedGroup(NamedTuple):
    """A group of machines with its times in ticks."""

    free_from: int
    lengths: Ints
    """Zero for a type that is not in its pseudo-schedules."""
    releases: Ints
    setups: Ints


class Grid(NamedTuple):
    """A shop's times in ticks since the first machine is free."""

    origin: float
    tick: float
    groups: list[TickedGroup]
    ends: Floats
    """By tick and type, the least time that it stands for. The last row is off the grid."""

    @classmethod
    def of(cls, shop: SmallShop, horizon: float, most_ticks: int) -> Self:
        """The bounds are valid with any horizon, and strongest if good schedules end by then."""
        origin, exact = min(group.free_from for group in shop.groups), shop.tick()
        tick = max(horizon - origin, 1e-9 * horizon) / most_ticks
        tick = exact if exact and exact > tick else tick
        count = min(most_ticks, int((horizon - origin) / tick) + 1)

        def ticks(times: Floats) -> Ints:
            return np.minimum(times / tick + _NUDGE, count).astype(np.int64)

        lengths = ticks(np.array([group.durations for group in shop.groups]))
        is_short, releases = (lengths == 0).any(axis=0), ticks(shop.types.releases - origin)
        lengths[(lengths == count) | is_short] = 0
        groups = [
            TickedGroup(
                int(ticks(np.array(group.free_from - origin))),
                own,
                releases,
                ticks(_by_way_of(shop.types.families[is_short], group.setups)),
            )
            for group, own in zip(shop.groups, lengths, strict=True)
        ]
        times = origin * (1 - 1e-14) + (np.arange(count + 1) - _MARGIN) * tick * (1 - 1e-13)
        ends = np.maximum(times[:, None], shop.earliest_ends)
        ends[-1, is_short] = shop.earliest_ends[is_short]
        return cls(origin, tick, groups, ends)


def _by_way_of(families: Ints, setups: Floats) -> Floats:
    """Lower each set-up to the least that any detour through jobs of these families can take."""
    into = setups[:, families].min(axis=1, initial=np.inf)
    return np.asarray(np.minimum(setups, into[:, None] + setups[families].min(0, initial=np.inf)))


class Relaxation:
    """The relaxation of one cost on one grid. Its tables are those of the latest prices."""

    def __init__(
        self, shop: SmallShop, grid: Grid, penalty: float, with_flow_time: bool, most_late: float
    ) -> None:
        """It leaves out the schedules with more weighted tardiness than `most_late`."""
        types, self.shop, self.grid, self.penalty = shop.types, shop, grid, penalty
        tardiness, least = types.tardiness(grid.ends), types.tardiness(shop.earliest_ends)
        self.costs = penalty * tardiness + with_flow_time * types.flow_time(grid.ends)
        self.least_costs = penalty * least + with_flow_time * types.flow_time(shop.earliest_ends)
        spare = most_late * (1 + 1e-12) - (least @ types.counts - least) * (1 - 1e-12)
        self.costs[(tardiness > spare) | (grid.ends > types.latest_ends)] = np.inf
        shape = (len(grid.groups) + 1, len(grid.ends), len(shop.groups[0].setups), 2)
        self._values, self._moves = np.zeros(shape), np.full(shape, _STOP, dtype=np.int32)
        self.prices, self.cheapest = self.least_costs, np.zeros(len(grid.groups))
        """The prices, and the cost of each group's cheapest pseudo-schedule."""

    @property
    def bound(self) -> float:
        sizes = [len(group.machines) for group in self.shop.groups]
        return float(self.prices @ self.shop.types.counts + self.cheapest @ sizes)

    @property
    def rounding(self) -> float:
        """More than the rounding errors in any sum of costs and prices."""
        return 1e-13 * float(np.abs(self.prices) @ self.shop.types.counts - self.cheapest.sum())

    @property
    def highest_prices(self) -> Floats:
        """At a higher price, a job that is off the grid could lower a pseudo-schedule's cost."""
        return np.asarray(self.costs[-1])

    def solve(self, prices: Floats) -> Ints:
        """Return how often the cheapest pseudo-schedules run each type at these prices."""
        self.prices, uses = prices, np.zeros(len(prices), dtype=np.int64)
        types, scratch = self.shop.types, self.costs_to_go(-1)
        for at, group in enumerate(self.grid.groups):
            table, size = self.costs_to_go(at), len(self.shop.groups[at].machines)
            _fill(types, group, self.costs, table, scratch)
            self.cheapest[at] = _trace(types, group, table, size, uses)
        return uses

    def costs_to_go(self, group: int) -> CostsToGo:
        grid, values, moves = self.grid, self._values[group], self._moves[group]
        return CostsToGo(self.penalty, self.prices, grid.origin, grid.tick, values, moves)


@inner_kernel
def cost_to_go(table: CostsToGo, bits: Ints, label: Labels) -> float:
    """A bound on what the label's machine can still add to its cost less prices."""
    tick = int(min((label["clock"] - table.origin) / table.tick + _NUDGE, len(table.values) - 1))
    move = table.moves[tick, label["family"], 0]
    is_used_up = move != _STOP and not bits[move % _KINDS] & ~label["members"]
    return float(table.values[tick, label["family"], 1 if is_used_up else 0])


@inner_kernel
def _offer(table: CostsToGo, tick: int, family: int, value: float, move: int) -> None:
    values, moves = table.values, table.moves
    if value >= values[tick, family, 1]:
        return
    is_other_type = move % _KINDS != moves[tick, family, 0] % _KINDS
    if value < values[tick, family, 0]:
        if is_other_type:
            values[tick, family, 1] = values[tick, family, 0]
            moves[tick, family, 1] = moves[tick, family, 0]
        values[tick, family, 0], moves[tick, family, 0] = value, move
    elif is_other_type:
        values[tick, family, 1], moves[tick, family, 1] = value, move


@inner_kernel
def _rank_after(types: JobTypes, table: CostsToGo, kind: int, end: int) -> int:
    """Which of the two pseudo-schedules may follow a job. One without equals may not repeat."""
    repeats = table.moves[end, types.families[kind], 0] % _KINDS == kind
    return 1 if repeats and types.counts[kind] == 1 else 0


@lean_kernel
def _fill(
    types: JobTypes, group: TickedGroup, costs: Floats, table: CostsToGo, set_up: CostsToGo
) -> None:
    """Work backwards in time. `set_up` has the pseudo-schedules whose first set-up is done."""
    ticks, families = len(costs) - 1, group.setups.shape[1]
    for tick in range(ticks - 1, -1, -1):
        for family in range(families + 1):
            for rank in range(2):
                set_up.values[tick, family, rank] = set_up.values[tick + 1, family, rank]
                set_up.moves[tick, family, rank] = set_up.moves[tick + 1, family, rank]
                table.values[tick, family, rank], table.moves[tick, family, rank] = 0.0, _STOP
        for kind in range(len(types.counts)):
            end, family = tick + group.lengths[kind], types.families[kind]
            if tick < end < ticks and tick >= group.releases[kind]:
                onward = table.values[end, family, _rank_after(types, table, kind, end)]
                value = costs[end, kind] - table.prices[kind] + onward
                _offer(set_up, tick, family, value, end * _KINDS + kind)
        for before in range(families + 1):
            for family in range(families):
                ready = min(tick + group.setups[before, family], ticks)
                for rank in range(2):
                    value = set_up.values[ready, family, rank]
                    _offer(table, tick, before, value, set_up.moves[ready, family, rank])


@lean_kernel
def _trace(types: JobTypes, group: TickedGroup, table: CostsToGo, size: int, uses: Ints) -> float:
    """Count the jobs of the cheapest pseudo-schedule for `size` machines, and return its cost."""
    move = table.moves[group.free_from, -1, 0]
    while move != _STOP:
        end, kind = move // _KINDS, move % _KINDS
        uses[kind] += size
        move = table.moves[end, types.families[kind], _rank_after(types, table, kind, end)]
    return float(table.values[group.free_from, -1, 0])
