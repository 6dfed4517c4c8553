"""Find out whether a search task may have been sent that no worker has begun."""

import contextlib

from duedate.run.courier import Courier
from duedate.run.link import Link
from duedate_worker.connections.broker import open_broker
from duedate_worker.connections.queues import queue_names, waiting_in
from duedate_worker.connections.routes import usual_queue
from duedate_worker.messages.searching import SEARCH
from duedate_worker.registry import settings_of


def a_search_may_be_waiting(link: Link) -> bool:
    """A broker shows only how many messages wait, and a worker those that it holds."""
    with contextlib.suppress(Exception), Courier() as courier:  # Each transport has its own errors.
        return courier.call(lambda: _look(link))
    return False


def _look(link: Link) -> bool:
    app = link.app
    names = queue_names(usual_queue(app, SEARCH, (settings_of(app) or link.settings).queue))
    with open_broker(app) as connection:
        if waiting_in(connection, [names.main, names.short]):
            return True
        workers = app.control.inspect(connection=connection, timeout=0.5)
        held = [each["request"] for tasks in (workers.scheduled() or {}).values() for each in tasks]
        held += [each for tasks in (workers.reserved() or {}).values() for each in tasks]
    return any(task["type"] == SEARCH for task in held)
