"""The sizes past which the producer and the workers refuse work. docs/settings.md lists them."""

from duedate_worker.errors import InputError

JOBS_PER_SOLVE = 1_000_000
JOBS_PER_RUN = 100_000
JOBS_PER_SHOP = 10_000
"""In a search with several machines, speeds, set-ups, dates or idle time. A fixed or capped k
alone does not make a shop."""
OPERATIONS = 100_000
CHOICES_PER_JOB_SHOP = 5_000_000
"""Operations × machines."""
PERIODS_DOWN = 1_000_000
"""Of all machines together, with a period for each time that one is outside its own hours."""
ORDERS_PER_QUOTE = 100
CHOICES_PER_QUOTE = 2000
"""Orders × machines."""
PAIRS_PER_QUOTE = 500_000
"""In a job shop, new × planned operations. These three limits are only for the task, which must
not keep others waiting."""
PLANS_PER_REPLAY = 20_000
MACHINES = 200
FAMILIES = 1000
SCHEDULES_PER_BATCH = 1_000_000
VALUES_PER_BATCH = 5_000_000
"""Schedules × jobs, where the completion times travel."""
VALUES_PER_RANGE = 2_000_000_000
"""Schedules × jobs, where the worker generates the orders."""
MESSAGE_BYTES = 64 * 2**20
NESTING = 100
"""Levels of lists and objects in a task's message. Pickle fails at a few hundred."""
CONTAINERS_PER_MESSAGE = SCHEDULES_PER_BATCH + 100_000
STRINGS_PER_MESSAGE = 3_500_000
VALUES_PER_MESSAGE = 2 * VALUES_PER_BATCH + 100_000
"""These three leave room for the largest requests that the limits above allow."""
VALUES_IN_HEADERS = 10_000
TOP = 10_000
NAME_CHARACTERS = 1000
UNIT_SECONDS = 600
"""A unit that runs for longer has hung."""


def require_within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"too many {what}: {count:,}, where the limit is {limit:,}")


def require_batch(schedules: int, jobs: int) -> None:
    require_within(schedules, SCHEDULES_PER_BATCH, "schedules in one batch")
    require_within(schedules * jobs, VALUES_PER_BATCH, "values in one batch (schedules × jobs)")


def require_quote(orders: int, planned_jobs: int, machines: int) -> None:
    require_within(planned_jobs, JOBS_PER_SHOP, "jobs in one plan")
    require_within(orders * machines, CHOICES_PER_QUOTE, "choices in one quote (orders × machines)")


def require_job_shop_quote(new_operations: int, planned_operations: int) -> None:
    pairs = new_operations * planned_operations
    require_within(pairs, PAIRS_PER_QUOTE, "pairs in one quote (new × planned operations)")


def require_range(schedules: int, jobs: int) -> None:
    require_within(schedules * jobs, VALUES_PER_RANGE, "values in one range (schedules × jobs)")
