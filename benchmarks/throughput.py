"""Schedules a second, beside a plain Celery group with one task for each schedule."""

import itertools
import math
import tempfile
import time
from pathlib import Path

import numpy as np
from celery import Celery, group

import duedate
from benchmarks.measuring import random_instance, row, table
from tests.processes import CELERY, Lab

PLAIN_SCHEDULES = 5000

app = Celery("plain", set_as_current=False)


@app.task(name="plain.cost")
def cost(times: list[int], ends: list[int]) -> float:
    return duedate.solve(times, ends).cost


def plain_group_rate(times: list[int]) -> float:
    """Celery as it comes, on the same server program and with the same two processes."""
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
        url = lab.server().url
        urls = {"CELERY_BROKER_URL": url, "CELERY_RESULT_BACKEND": url}
        lab.start(*CELERY, "-A", __name__, "worker", "-c", 2, **urls)
        app.conf.update(broker_url=url, result_backend=url)
        cost.delay(times, times).get()
        began = time.perf_counter()
        orders = itertools.islice(itertools.permutations(times), PLAIN_SCHEDULES)
        tasks = [cost.s(order, np.cumsum(order).tolist()) for order in orders]
        assert len(group(tasks, app=app).delay().get()) == PLAIN_SCHEDULES
        return PLAIN_SCHEDULES / (time.perf_counter() - began)


def main() -> None:
    eleven, twelve = (random_instance(jobs, 1, False)["processing_times"] for jobs in (11, 12))
    plain = plain_group_rate(eleven)
    table("11 jobs, two workers", "Schedules a second", "Times the plain group")
    row("plain Celery group", f"{plain:,.0f}", 1)
    runs = {
        "`publish --batch-size 1`": {"method": "publish", "batch_size": 1, "time_limit": 5},
        "`enumerate`": {"method": "enumerate"},
    }
    for name, options in runs.items():
        result = duedate.search(eleven, workers=2, **options)
        rate = result.schedules_evaluated / result.seconds
        row(name, f"{rate:,.0f}", f"{rate / plain:,.1f}")

    table("`enumerate`, 12 jobs", "Seconds", "Speed-up")
    results = [duedate.search(twelve, method="enumerate", workers=count) for count in (1, 2)]
    for name, result in zip(("one worker", "two workers"), results, strict=True):
        assert (result.schedules_evaluated, result.cost) == (math.factorial(12), results[0].cost)
        row(name, f"{result.seconds:.1f}", f"{results[0].seconds / result.seconds:.2f}")
