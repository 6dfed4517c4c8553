"""What `quote` found, as plain data: where each new order went, and why."""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain
from typing import Literal, NamedTuple

from duedate.model.planned import Planned


class Stay(NamedTuple):
    """An order's time at one machine of a job shop, from its arrival to its operation's end."""

    machine: int
    jobs_ahead: int
    """How many jobs the machine has still to finish before it, when it arrives."""
    work_ahead: float
    queueing: float
    """How long it waits while the machine is up."""
    downtime: float
    """How long the machine is down during the stay."""


class Reason(NamedTuple):
    """Why an order ends when it does. Jobs are given by their positions in the input."""

    order: int
    jobs_ahead: int
    """How many jobs its machines have still to finish before it."""
    work_ahead: float
    """What is left of those jobs and their set-ups."""
    waits_for: Literal["release", "machine"] | None
    """What keeps it from starting when the work ahead is done, apart from a set-up."""
    held_by: int | None
    """The job whose promise keeps the order from a place that is sooner and better."""
    wanted: float | None = None
    possible: bool | None = None
    would_be_late: tuple[tuple[int, float], ...] = ()
    """If the wanted date were promised anyway: each job that it harms, and how late that ends."""
    soonest: float | None = None
    """If no place is in time for the wanted date, whatever the harm: the soonest that any is."""
    is_past: bool = False
    """Is there no working time between now and the wanted date?"""
    is_proven: bool = True
    """If the wanted date is refused: is it certain that no place in this plan meets it?"""
    stays: tuple[Stay, ...] = ()
    """With routings or downtime, one for each of its operations."""

    def by_machine(self, span: Literal["queueing", "downtime"]) -> list[tuple[int, float]]:
        """Each machine at which the order loses time in this way, and how much: the most first."""
        totals: dict[int, float] = {}
        for stay in self.stays:
            if lost := getattr(stay, span):
                totals[stay.machine] = totals.get(stay.machine, 0.0) + lost
        return sorted(totals.items(), key=lambda total: -total[1])


class Answer(NamedTuple):
    """What to tell the customer of one new order. Times are in the plan's unit, since its start."""

    id: str
    due_date: float
    """The date to quote, which is the wanted one if that is possible."""
    due_at: datetime | None
    """The same as a date and time, if the plan has a start."""
    completion_time: float
    assigned_machine: str | None
    jobs_ahead: int
    work_ahead: float
    held_by: str | None
    """The job whose promise keeps the order from going sooner, if one does."""
    wanted: float | None
    possible: bool | None
    """Can it be finished by the wanted date without harm to a promise? None without such a date."""
    would_be_late: dict[str, float]
    """If we said yes anyway: how late each harmed job would be, by id, the latest first."""
    explanation: str
    waits_at: dict[str, float]
    """With routings or downtime: how long it waits for each machine that is up, longest first."""
    downtime: dict[str, float]
    """Likewise, how long each machine is down while the order is there."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Quoted(Planned):
    """A plan into which new orders were fitted. No better plan was looked for."""

    _reasons: tuple[Reason, ...] = field(repr=False)

    @property
    def possible(self) -> bool | None:
        """Is every wanted date met? None if no date was wanted."""
        verdicts = [each.possible for each in self._reasons if each.possible is not None]
        return all(verdicts) if verdicts else None

    @property
    def would_be_late(self) -> dict[str, float]:
        """If we said yes anyway to one wanted date: how late each harmed job could be, by id."""
        late = chain(*(each.would_be_late for each in self._reasons))
        worst: dict[str, float] = {}
        for job, lateness in sorted(late, key=lambda each: -each[1]):
            worst.setdefault(self.ids[job], lateness)
        return worst
