"""The run loop's access to Redis and the broker, with a timeout on every call."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Self, TypeVar

from duedate.run.connections import TRANSIENT_ERRORS, Connections
from duedate.run.failover import FailoverError, require_a_settled_master
from duedate.run.ownership import Ownership
from duedate.run.publisher import Publisher, QueueChoice
from duedate.run.timeout_thread import StalledError, TimeoutThread
from duedate_worker.messages.units import Ticket
from duedate_worker.store.producer_side import Change, Inbox

FAULTS = (*TRANSIENT_ERRORS, StalledError, FailoverError)
"""The errors that the run loop treats as an outage."""

_TICKETS_PER_CALL = 16
_Result = TypeVar("_Result")


class Gateway:
    """Makes the calls of one run's loop. Their timeout is short once `is_late()` holds."""

    def __init__(
        self, connections: Connections, ownership: Ownership, is_late: Callable[[], bool]
    ) -> None:
        self._connections, self._store, self._owner = connections, ownership.store, ownership.owner
        self._created = ownership.created
        self._publisher = Publisher(connections.app, connections.settings)
        self._deadline: float | None = None
        self._timeout_thread = TimeoutThread(
            lambda: is_late() if self._deadline is None else time.monotonic() > self._deadline
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._timeout_thread, contextlib.suppress(StalledError):
            self._timeout_thread.call(self._publisher.__exit__, timeout=0.5)

    @property
    def queue(self) -> str:
        return self._connections.settings.queue

    def close_by(self, deadline: float) -> None:
        """Let the final calls of a stopped run take until `deadline`, on the monotonic clock."""
        self._deadline = deadline

    def collect(self) -> Inbox:
        return self._timeout_thread.call(lambda: self._store.collect(self._owner, self._created))

    def save(self, change: Change) -> str:
        return self._timeout_thread.call(lambda: self._store.save(self._owner, change))

    def confirm(self) -> None:
        """Raise `FailoverError` if the last save went to a master that is being replaced."""
        self._timeout_thread.call(lambda: require_a_settled_master(self._store.client))

    def hand_over(self) -> bool:
        return self._timeout_thread.call(lambda: self._store.hand_over(self._owner))

    def wait_for_report(self, seconds: float) -> None:
        self._timeout_thread.call(lambda: self._store.wait_for_report(seconds))

    def send(self, unit_ids: Sequence[str], routing: QueueChoice) -> Iterator[str]:
        """Send a ticket for each unit, and yield the ids of the units whose tickets were sent."""
        run_id = self._store.run_id
        for start in range(0, len(unit_ids), _TICKETS_PER_CALL):
            some = unit_ids[start : start + _TICKETS_PER_CALL]
            tickets = [Ticket(run_id=run_id, unit_id=unit_id) for unit_id in some]
            self._to_the_broker(partial(_send_all, tickets, routing))
            yield from some

    def queue_is_empty(self) -> bool:
        return self._to_the_broker(Publisher.queue_is_empty)

    def has_long_work_waiting(self) -> bool:
        return self._to_the_broker(Publisher.has_long_work_waiting)

    def _to_the_broker(self, call: Callable[[Publisher], _Result]) -> _Result:
        publisher = self._publisher
        try:
            return self._timeout_thread.call(lambda: call(publisher))
        except StalledError:  # The abandoned thread still uses the old connection.
            self._publisher = Publisher(self._connections.app, self._connections.settings)
            raise


def _send_all(tickets: list[Ticket], routing: QueueChoice, publisher: Publisher) -> None:
    for ticket in tickets:
        publisher.send(ticket, routing=routing)
