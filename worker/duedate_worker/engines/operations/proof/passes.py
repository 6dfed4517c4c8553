"""One pass of the search over sets: the best schedule that costs at most a limit, if any does."""

from dataclasses import dataclass

import numpy as np

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.operations.proof.labels import Limits, OutOfRoomError
from duedate_worker.engines.operations.proof.outnumbered import without_outnumbered
from duedate_worker.engines.operations.proof.partition import best_partition
from duedate_worker.engines.operations.proof.prices import Relaxations, Sought
from duedate_worker.engines.operations.proof.sequences import Loads, Machine, possible_loads
from duedate_worker.engines.operations.proof.small_shop import SmallShop
from duedate_worker.model.schedule import Schedule

_NOISE, _DECISIVE = 1e-14, 3e-10
"""As shares of the plan's tardiness. The second is more than any two that tie can differ."""


def tardiness_rounding(shop: SmallShop, tardiness: float) -> float:
    """The most by which rounding can part two schedules that both have about this tardiness.

    A completion time's error is in proportion to its date, so it can be a large share of a slight
    lateness. But no late job is late by less than the allowance in its deadline.
    """
    types, is_due = shop.types, np.isfinite(shop.types.deadlines)
    promises, weights = types.promises[is_due], (types.late_weights * types.counts)[is_due]
    errors = (2 * len(shop.rest.problem) + 4) * np.finfo(np.float64).eps * np.abs(promises)
    allowances = types.deadlines[is_due] - promises
    return float(min(weights @ errors, tardiness * (errors / allowances).max(initial=0.0)))


@dataclass(frozen=True)
class SetSearch:
    """A shop, and the relaxations that prune its search."""

    shop: SmallShop
    relaxations: Relaxations

    def bound(self, sought: Sought) -> float:
        """A bound on the cost that is minimised, if some schedule is among those sought."""
        main = self.relaxations.main
        allowed = 0.0 if sought.flow_time is None else main.penalty * sought.tardiness
        return main.bound - main.rounding - allowed * (1 + 1e-13)

    def best(self, sought: Sought, room: int, budget: Budget) -> Schedule | None:
        """Raises `OutOfRoomError` with more than `room` labels, and `OutOfTimeError`."""
        (main, side), shop, most = self.relaxations, self.shop, sought.tardiness
        counts, whole = shop.types.counts, most + shop.rest.tardiness
        most_main = (sought.flow_time or 0.0) + main.penalty * most
        decisive = _DECISIVE * whole + tardiness_rounding(shop, whole)
        limits = Limits(most, most_main * (1 + 1e-13), most, _NOISE * whole, decisive)
        limits = limits.less(
            float(main.prices @ counts) - main.rounding, float(side.prices @ counts) - side.rounding
        )
        sizes = np.array([len(group.machines) for group in shop.groups])
        least = np.array([main.cheapest, side.cheapest])
        loads: list[Loads] = []
        for at, group in enumerate(shop.groups):
            if room < 2:
                raise OutOfRoomError
            elsewhere = np.bitwise_or.reduce(shop.runs_on[sizes > (np.arange(len(sizes)) == at)])
            required = int(shop.runs_on[at] & ~elsewhere)
            tables = main.costs_to_go(at), side.costs_to_go(at)
            own = limits.less(*(least @ sizes - least[:, at]))
            found = possible_loads(Machine(shop.types, group, required, *tables), own, room, budget)
            if not len(found.labels):
                return None
            least[:, at] = found.labels["main"].min(), found.labels["side"].min()
            room -= 2 * len(found.labels)
            loads.append(found)
        loads = without_outnumbered(loads, sizes, len(shop.jobs), limits)
        partition = best_partition(shop, loads, limits, room, budget)
        if partition is None or partition.flow_time > (sought.flow_time or 0.0):
            return None
        return shop.schedule(partition.sequences)
