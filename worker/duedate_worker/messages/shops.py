"""What an instance of version 2 adds to the paper's case, and version 3 to a shop."""

from typing import Any, Self

import numpy as np

from duedate_worker.engines.sequencing.orders import as_order
from duedate_worker.messages.base import Grown, Packed
from duedate_worker.messages.routings import DowntimeFacts, Position
from duedate_worker.messages.versions import format_version
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem


class MachineFacts(Grown):
    """The fields of `Machines`. Matrices are flat, row by row."""

    newer_fields = ("running", "downtime")

    names: tuple[str, ...]
    speeds: list[float]
    free_from: list[float]
    first_families: list[int]
    setups: Packed
    families: list[int]
    eligible: str
    """A 1 or a 0 for each operation and machine."""
    running: list[Position] | None = None
    downtime: DowntimeFacts | None = None

    @classmethod
    def of(cls, machines: Machines) -> Self:
        return cls(
            names=machines.names,
            speeds=machines.speeds.tolist(),
            free_from=machines.free_from.tolist(),
            first_families=machines.first_families.tolist(),
            setups=machines.setups,
            families=machines.families.tolist(),
            eligible=(machines.eligible + np.uint8(ord("0"))).tobytes().decode(),
            running=np.flatnonzero(machines.running).tolist() or None,
            downtime=DowntimeFacts.of(machines.downtime) if machines.downtime else None,
        )

    def machines(self, operations: int) -> Machines:
        eligible = np.frombuffer(self.eligible.encode(), dtype=np.uint8) == ord("1")
        return Machines.checked(
            operations,
            self.names,
            speeds=self.speeds,
            free_from=self.free_from,
            first_families=self.first_families,
            setups=self.setups.reshape(round(len(self.setups) ** 0.5), -1),
            families=self.families,
            eligible=eligible.reshape(operations, -1),
            running=np.isin(np.arange(operations), self.running) if self.running else False,
            downtime=self.downtime.downtime() if self.downtime else None,
        )


class ShopFacts(Grown):
    newer_fields = ("margin", "frozen")

    release_times: Packed | None = None
    promised_dates: Packed | None = None
    k: float | None = None
    max_k: float | None = None
    machines: MachineFacts | None = None
    idle: bool = False
    given_order: list[int] | None = None
    """With routings, it lists operations."""
    margin: float | None = None
    """Only a run of `plan` has one."""
    frozen: list[list[Position]] | None = None

    @classmethod
    def of(cls, problem: Problem) -> Self | None:
        """None if there is nothing to add."""
        given = problem.given_sequences
        if format_version(problem) == 1 and given is None:
            return None
        return cls(
            release_times=problem.release_times,
            promised_dates=problem.objective.promised_dates,
            k=problem.objective.k,
            max_k=problem.objective.max_k,
            machines=MachineFacts.of(problem.machines) if problem.machines else None,
            idle=problem.idle,
            given_order=None if given is None else as_order(problem, given).tolist(),
            margin=problem.objective.k if problem.puts_promises_first else None,
            frozen=[each.tolist() for each in problem.frozen] if problem.frozen else None,
        )

    def keywords(self, operations: int) -> dict[str, Any]:
        """Those of `Problem.checked`."""
        fields = {name: value for name, value in self if name not in ("given_order", "frozen")}
        return fields | {"machines": self.machines and self.machines.machines(operations)}
