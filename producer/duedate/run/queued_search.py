"""Find out whether a search task may be waiting to start, so that it can be cancelled early."""

import contextlib

from duedate.run.connections import Connections
from duedate.run.timeout_thread import TimeoutThread
from duedate_worker.connections.broker import open_broker
from duedate_worker.connections.queues import waiting_in
from duedate_worker.connections.registrations import settings_of
from duedate_worker.connections.routes import search_task_queues
from duedate_worker.messages.searching import RUN_REQUESTS


def a_search_may_be_waiting(connections: Connections) -> bool:
    """True if any message is in a queue for new searches, or a worker has reserved a search.

    This is only a guess, because a broker tells how many messages wait but not which.
    """
    with (
        contextlib.suppress(Exception),
        TimeoutThread() as timeout_thread,
    ):  # Each transport has its own errors.
        return timeout_thread.call(lambda: _look(connections))
    return False


def _look(connections: Connections) -> bool:
    app = connections.app
    queues = search_task_queues(app, (settings_of(app) or connections.settings).queue)
    with open_broker(app) as connection:
        if waiting_in(connection, [name for each in queues for name in (each.main, each.short)]):
            return True
        workers = app.control.inspect(connection=connection, timeout=0.5)
        held = [each["request"] for tasks in (workers.scheduled() or {}).values() for each in tasks]
        held += [each for tasks in (workers.reserved() or {}).values() for each in tasks]
    return any(task["type"] in RUN_REQUESTS for task in held)
