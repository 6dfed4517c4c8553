"""Find the queue to which an app's `task_routes` send one of our tasks."""

import contextlib
from collections.abc import Sequence
from typing import Any

from celery import Celery
from kombu import Queue

from duedate_worker.connections.queues import QueueNames, queue_names
from duedate_worker.messages.searching import RUN_REQUESTS


def route_of(
    app: "Celery[Any]",
    task: str,
    args: Sequence[object] | None,
    kwargs: object = None,
    options: dict[str, Any] | None = None,
) -> dict[str, Any] | None:
    """The app's route for a call. None if it names no destination, but only, say, a priority."""
    router: Any = app.amqp.router
    route = router.lookup_route(task, args, kwargs or {}, options or {})
    route = {"queue": route} if isinstance(route, str) else dict(route or {})
    return route if any(map(route.get, ("queue", "exchange", "routing_key"))) else None


def queue_of(app: "Celery[Any]", route: dict[str, Any]) -> str | None:
    """The name of the queue that a route leads to, if the app knows it."""
    queues: Any = app.amqp.queues
    if queue := route.get("queue"):
        if isinstance(queue, Queue) and queue.name not in queues:
            queues.add(queue)  # As Celery does with a name that it has not met.
        return str(getattr(queue, "name", queue))
    exchange, key = route.get("exchange"), route.get("routing_key")
    exchange = getattr(exchange, "name", exchange)
    for queue in queues.values():
        for binding in (queue, *queue.bindings):
            bound_to = getattr(binding.exchange, "name", None)
            if binding.routing_key == key and exchange in (None, bound_to):
                return str(queue.name)
    return None


def usual_queue(app: "Celery[Any]", task: str, default: str) -> str:
    """The queue of a task, as far as it can be known without a real message."""
    with contextlib.suppress(Exception):  # The host's router function may need a real one.
        if route := route_of(app, task, [{}]):
            return queue_of(app, route) or default
    return default


def search_task_queues(app: "Celery[Any]", default: str) -> set[QueueNames]:
    """The queues of the search tasks, which a host app may route apart."""
    return {queue_names(usual_queue(app, task, default)) for task in RUN_REQUESTS}
