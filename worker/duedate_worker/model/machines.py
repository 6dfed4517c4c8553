"""The machines of a shop as numbers: their speeds, who may run what, set-ups and downtime."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from duedate_worker import limits
from duedate_worker.arrays import Bools, Floats, Ids, Ints, as_number, in_range, job_name
from duedate_worker.errors import InputError
from duedate_worker.model.downtime import Downtime


@dataclass(frozen=True, eq=False)
class Machines:
    """Build them with `Machines.checked`. A family is a row and a column of `setups`.

    An operation or machine without a family has one whose row and column are zero.
    """

    names: tuple[str, ...]
    speeds: Floats
    free_from: Floats
    first_families: Ints
    """What each machine is set up for at first."""
    setups: Floats
    """From the family of the row to that of the column."""
    families: Ints
    """Each operation's."""
    eligible: Bools
    """By operation, then by machine."""
    running: Bools
    """Is each operation under way? It is then first on its one machine, from when that is free.

    It needs no set-up, since `checked` gives that machine a first family without any.
    """
    downtime: Downtime | None = None
    """None if no machine is ever down."""

    @classmethod
    def checked(
        cls,
        operations: int,
        names: tuple[str, ...] = ("1",),
        *,
        speeds: ArrayLike = 1.0,
        free_from: ArrayLike = 0.0,
        first_families: ArrayLike = 0,
        setups: ArrayLike = ((0.0,),),
        families: ArrayLike = 0,
        eligible: ArrayLike = True,
        running: ArrayLike = False,
        downtime: Downtime | None = None,
        ids: Ids = None,
    ) -> Self:
        """One value stands for all machines, or for all operations. `ids` are by operation."""
        if not names or len(set(names)) < len(names):
            raise InputError("a shop needs at least one machine, and a different name for each")
        limits.require_within(len(names), limits.MACHINES, "machines")
        matrix = np.array(setups, dtype=np.float64)
        limits.require_within(len(matrix) - 1, limits.FAMILIES, "families")
        try:
            machines = cls(
                names,
                speeds=np.broadcast_to(np.array(speeds, dtype=np.float64), len(names)),
                free_from=np.broadcast_to(np.array(free_from, dtype=np.float64), len(names)),
                first_families=np.broadcast_to(np.array(first_families, np.int64), len(names)),
                setups=matrix.reshape(len(matrix), len(matrix)),
                families=np.broadcast_to(np.array(families, dtype=np.int64), operations),
                eligible=np.broadcast_to(np.array(eligible, dtype=bool), (operations, len(names))),
                running=np.broadcast_to(np.array(running, dtype=bool), operations),
                downtime=downtime or None,
            )
        except ValueError:
            raise InputError("the shop's lists do not fit its jobs and machines") from None
        machines._require_sound(ids)
        return machines._set_up_for_running_work(ids) if machines.has_running_work else machines

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def has_setups(self) -> bool:
        return bool(self.setups.any())

    @cached_property
    def has_running_work(self) -> bool:
        return bool(self.running.any())

    @property
    def is_one_bare_machine(self) -> bool:
        """Is there one machine, of speed 1 and always free, without set-ups or running work?"""
        is_busy = self.free_from[0] or self.has_running_work or self.downtime
        return len(self) == 1 and self.speeds[0] == 1 and not (is_busy or self.has_setups)

    @cached_property
    def under_way(self) -> list[Ints]:
        """For each machine, its running operation or none."""
        running = np.flatnonzero(self.running)
        return [running[self.eligible[running, machine]] for machine in range(len(self))]

    def changeovers(self, machine: int, sequence: Ints) -> Floats:
        """The set-up before each operation, if the machine runs them in this sequence."""
        if not self.has_setups:
            return np.zeros(len(sequence))
        families = self.families[sequence]
        return self.setups[np.append(self.first_families[machine], families)[:-1], families]

    def run(self, machine: int, ready: float, work: float) -> tuple[float, float]:
        """When an operation or a set-up that is ready at this time starts and ends."""
        return self.downtime.run(machine, ready, work) if self.downtime else (ready, ready + work)

    def _set_up_for_running_work(self, ids: Ids) -> Self:
        """Check the running operations, and let their machines begin without a set-up."""
        if (undecided := self.running & (self.eligible.sum(axis=1) > 1)).any():
            raise InputError(
                f"{job_name(ids, int(undecided.argmax()))} is running, but has several machines: "
                "give it only the one that it is on"
            )
        for name, running in zip(self.names, self.under_way, strict=True):
            if len(running) > 1:
                one, other = (job_name(ids, operation) for operation in running[:2].tolist())
                raise InputError(f"{one} and {other} are both running on machine {name}")
        setups = np.pad(self.setups, (0, 1)) if self.setups.any(axis=1).all() else self.setups
        without_setups, is_busy = setups.any(axis=1).argmin(), list(map(len, self.under_way))
        firsts = np.where(is_busy, without_setups, self.first_families)
        return replace(self, setups=setups, first_families=firsts)

    def _require_sound(self, ids: Ids) -> None:
        for name, speed, free_from in zip(self.names, self.speeds, self.free_from, strict=True):
            as_number(speed, "positive", f"machine {name}: the speed")
            as_number(free_from, "non-negative", f"machine {name}: free_from")
        if self.downtime and len(self.downtime.periods) != len(self):
            raise InputError("downtime needs a list for each machine")
        if not in_range(self.setups, "non-negative"):
            raise InputError("set-up times must be finite, and zero or positive")
        families = np.append(self.families, self.first_families)
        if families.min() < 0 or families.max() >= len(self.setups):
            raise InputError("every family needs a row and a column of set-up times")
        if not (has_a_machine := self.eligible.any(axis=1)).all():
            raise InputError(
                f"{job_name(ids, int(has_a_machine.argmin()))} has no machine to run on"
            )
