"""The tasks `solve`, `solve_batch` and `run_unit`, and how they are added to a Celery app."""

import contextlib
import time
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

import redis
from celery import Celery, Task, signals
from celery.utils.text import str_to_list

from duedate_worker import limits, spawning
from duedate_worker.batches.ranking import best_multipliers, cheapest, require_schedules
from duedate_worker.connections.prefixes import PREFIX_HEADER, prefix_of_run
from duedate_worker.connections.registrations import registration_of, remember, settings_of
from duedate_worker.connections.routes import route_of, usual_queue
from duedate_worker.errors import InputError, ServiceError
from duedate_worker.messages.headers import SENT
from duedate_worker.messages.solving import BatchReply, SolveReply, SolveRequest, read_batch
from duedate_worker.messages.units import Ticket
from duedate_worker.model.timing import given_or_as_listed
from duedate_worker.recovery import pool_status
from duedate_worker.recovery.follow_ups import prepare_follow_ups
from duedate_worker.recovery.redis_acks import GuardRedisAcks
from duedate_worker.recovery.results import hold_results
from duedate_worker.settings import Settings
from duedate_worker.units import runner

SOLVE = "duedate.solve"
SOLVE_BATCH = "duedate.solve_batch"
RUN_UNIT = "duedate.run_unit"

_Arguments = ParamSpec("_Arguments")
_Reply = TypeVar("_Reply")


def within_memory(function: Callable[_Arguments, _Reply]) -> Callable[_Arguments, _Reply]:
    """Turn a task's `MemoryError` into an ordinary failure.

    Celery would end the whole worker, and the next one to get the message would end as well.
    """

    @wraps(function)
    def guarded(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Reply:
        try:
            return function(*args, **kwargs)
        except MemoryError:
            raise ServiceError("the worker has too little memory for this request") from None

    return guarded


@within_memory
def solve(message: object) -> dict[str, Any]:
    """Find k* and its cost for one schedule."""
    request = SolveRequest.parse(message)
    problem = request.problem()
    k, cost = problem.objective.evaluate(given_or_as_listed(problem, request.completion_times))
    return SolveReply(k=k, cost=cost).model_dump()


@within_memory
def solve_batch(message: object) -> dict[str, Any]:
    """Find the best of many schedules of the same jobs."""
    problem, schedules = read_batch(message)
    require_schedules(problem, schedules)
    index = int(cheapest(best_multipliers(problem, schedules).cost, 1)[0])
    k, cost = problem.objective.evaluate(schedules[index])
    return BatchReply(k=k, cost=cost, index=index).model_dump()


def run_unit(task: Any, message: object) -> runner.UnitOutcome:
    """Carry out the unit that a ticket names."""
    ticket, registration = Ticket.parse(message), registration_of(task.app)
    settings, storage = registration.settings, registration.redis()
    outer = (
        str(task.request.get(PREFIX_HEADER) or storage.global_prefix),
        storage.global_prefix,
        "",
    )
    prefixes = [prefix + settings.key_prefix for prefix in outer]
    prefix = prefixes[0]
    with contextlib.suppress(redis.RedisError):  # The runner deals with a fault of Redis.
        prefix = prefix_of_run(storage.client, prefixes, ticket.run_id)
    return runner.run_unit(
        ticket, storage.client, settings.model_copy(update={"key_prefix": prefix})
    )


class OurTask(Task):  # type: ignore[type-arg]
    """The base of our tasks. They go to our queue unless the call or `task_routes` names one."""

    Strategy = "duedate_worker.admission.strategy:strategy"
    default_queue: str

    def apply_async(self, args: Any = None, kwargs: Any = None, *more: Any, **options: Any) -> Any:
        if not options.get("queue") and not route_of(self.app, self.name, args, kwargs, options):
            options["queue"] = self.default_queue
        options["headers"] = (options.get("headers") or {}) | {SENT: time.time()}
        return super().apply_async(args, kwargs, *more, **options)


def task_options(settings: Settings) -> dict[str, Any]:
    """What every task of ours is declared with."""
    return {
        "shared": False,
        "base": OurTask,
        "default_queue": settings.queue,
        "serializer": "json",
        "acks_late": True,
        "acks_on_failure_or_timeout": True,
        "reject_on_worker_lost": False,  # It would redeliver a crashing task for ever.
        "throws": (InputError,),
    }


def add_tasks(app: "Celery[Any]", settings: Settings) -> None:
    """Register the tasks. Every option is set on them, so the app's configuration is unchanged."""
    if settings_of(app):
        return
    remember(app, settings)
    spawning.repeat_after_spawn(app, partial(add_tasks, settings=settings))
    common = task_options(settings)
    app.task(name=SOLVE, ignore_result=False, **common)(solve)
    app.task(name=SOLVE_BATCH, ignore_result=False, **common)(solve_batch)
    of_a_unit: dict[str, Any] = {
        "bind": True,
        "ignore_result": True,
        "store_errors_even_if_ignored": False,
        "soft_time_limit": limits.UNIT_SECONDS,
        "time_limit": limits.UNIT_SECONDS + 10,
    }
    app.task(name=RUN_UNIT, **of_a_unit, **common)(run_unit)
    app.steps["consumer"].add(GuardRedisAcks)
    signals.task_prerun.connect(hold_results)
    signals.task_prerun.connect(prepare_follow_ups)
    signals.celeryd_init.connect(_note_queue_flags)
    signals.worker_init.connect(_consume_our_queues)
    signals.worker_init.connect(spawning.prepare_to_spawn)
    signals.worker_init.connect(pool_status.begin)
    signals.worker_shutting_down.connect(pool_status.announce_shutdown)
    signals.worker_shutdown.connect(pool_status.end)


def _note_queue_flags(instance: Any, options: dict[str, Any], **_: Any) -> None:
    """Remember the worker's -Q and -X flags for `_consume_our_queues`."""
    if settings_of(instance.app):
        instance.duedate_chose_queues = bool(options.get("queues"))
        instance.duedate_excluded = str_to_list(options.get("exclude_queues") or "")


def _consume_our_queues(sender: Any, **_: Any) -> None:
    """Have a host app's worker read our queues too, unless -Q or -X says otherwise."""
    app, settings = sender.app, settings_of(sender.app)
    if not settings or getattr(sender, "duedate_chose_queues", False):
        return
    tasks = [name for name, task in app.tasks.items() if isinstance(task, OurTask)]
    names = {settings.queue, *(usual_queue(app, task, settings.queue) for task in tasks)}
    for name in sorted(names.difference(getattr(sender, "duedate_excluded", ()))):
        with contextlib.suppress(KeyError):  # This host declares all of its queues itself.
            app.amqp.queues.select_add(app.amqp.queues[name])
