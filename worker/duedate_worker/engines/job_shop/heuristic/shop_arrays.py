"""A job shop as the arrays that the kernels read and never change."""

from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from duedate_worker.arrays import Floats, Ints, Records
from duedate_worker.model.problem import Problem

Record: TypeAlias = Any

_PERIOD = np.dtype(
    [
        ("machine", np.int64),
        ("up_from", np.float64),  # The end of the machine's period before this one.
        ("start", np.float64),
        ("end", np.float64),
    ]
)


class ShopArrays(NamedTuple):
    """The machines. What belongs to one operation or one job is in the `WorkingPlan`."""

    durations: Floats
    """By operation, then by machine. Infinite where it may not run."""
    choices: Ints
    """The machines that may run each operation, from its `choice_starts` to the next one's."""
    choice_starts: Ints
    setups: Floats
    periods: Records
    """Each machine's downtime from its `period_starts` on, closed by a period that never comes."""
    period_starts: Ints
    has_downtime: bool

    @classmethod
    def of(cls, problem: Problem) -> Self:
        shop = problem.shop
        down = shop.downtime.periods if shop.downtime else [np.empty((0, 2))] * len(shop)
        counts = [len(each) + 1 for each in down]
        periods = np.zeros(sum(counts), _PERIOD)
        periods["machine"] = np.repeat(np.arange(len(shop)), counts)
        periods["up_from"] = np.concatenate([np.append(-np.inf, each[:, 1]) for each in down])
        periods["start"] = np.concatenate([np.append(each[:, 0], np.inf) for each in down])
        periods["end"] = np.concatenate([np.append(each[:, 1], np.inf) for each in down])
        return cls(
            np.array(problem.durations, order="C"),
            np.array(shop.eligible.nonzero()[1]),
            np.append(0, shop.eligible.sum(axis=1).cumsum()),
            np.array(shop.setups, order="C"),
            periods,
            np.append(0, np.cumsum(counts)),
            bool(shop.downtime),
        )


def is_plain(problem: Problem) -> bool:
    """Is the shop without set-ups, downtime and waits between operations?"""
    shop = problem.shop
    return not (shop.has_setups or shop.downtime or problem.operations.waits.any())
