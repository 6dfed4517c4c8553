"""Which faults are injected, and in what order. Each is a method of `Fleet` or of a caller."""

import random

# About how often each comes in 300 faults. Those that take long are rare.
_WEIGHTS = {
    "deliver_twice": 45,
    "purge_the_queue": 40,
    "kill_the_producer": 25,
    "send_bad_messages": 20,
    "drop_all_connections": 39,
    "kill_a_pool_child": 15,
    "kill_a_worker": 10,
    "drain_a_worker": 6,
    "freeze_a_worker": 15,
    "fill_redis": 10,
    "restart_redis_with_its_data": 10,
    "restart_redis_from_an_old_snapshot": 8,
    "restart_redis_empty": 8,
    "fail_over": 15,
    "stall_briefly": 28,
    "stall_past_the_timeouts": 6,
    "black_hole": 7,
    "partition": 10,
    "restart_rabbitmq": 2,
    "raise_the_memory_alarm": 2,
}
_OF_RABBITMQ = ("restart_rabbitmq", "raise_the_memory_alarm")

LIGHT = ("deliver_twice", "purge_the_queue", "kill_the_producer")
"""Faults that touch no worker or its connections, and so cannot hide that one is stuck."""


def draw_faults(count: int, rng: random.Random, rabbitmq: bool, partitions: bool) -> list[str]:
    """Return `count` faults in random order. Every kind comes once before any comes again.

    All workers are killed together only in that first round, so that one survives the rest.
    """
    left_out = [*(() if rabbitmq else _OF_RABBITMQ), *(() if partitions else ["partition"])]
    kinds = [kind for kind in _WEIGHTS if kind not in left_out]
    opening = [*kinds, "kill_all_workers"]
    rest = [kind for kind in kinds for _ in range(_WEIGHTS[kind] - 1)]
    faults = rng.sample(opening, len(opening))
    while len(faults) < count:
        faults += rng.sample(rest, len(rest))
    return faults[:count]
