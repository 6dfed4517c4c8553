"""Streams of orders for tests and benchmarks, and a run of `replay` without a server."""

import random
from collections import Counter

import numpy as np

import duedate
from duedate.api.replay_request import ReplayKeywords, replay_request
from duedate.api.results import replay_result
from duedate.run.ledger import Ledger
from duedate.run.outcome import conclude
from duedate.run.records import Checkpoint
from duedate_worker.engines.budget import DEFAULT_MEMORY_BYTES, Budget
from duedate_worker.units.work import perform
from tests import reference

PUBLIC = {"factory": 24, "job-shop": 8, "lathes": 8}
"""The public streams, each with its hours between two plans."""


def public_stream(name):
    """The file and the keywords of `replay`."""
    shop = reference.path_of(f"streams/{name}.toml")
    return reference.path_of(f"streams/{name}.csv"), {"shop": shop, "every": PUBLIC[name]}


def seeded_stream(seed, orders=300, load=0.9):
    """`Jobs` and a shop of one to six groups. The busiest has this load, and times are 30% off."""
    dice = np.random.default_rng(seed)
    groups = 1 + seed % 6
    sizes = dice.integers(1, 4, groups) if groups > 1 else [4]
    steps = [
        (order, group, max(0.25, round(4 * sizes[group] * dice.lognormal(1, 0.8)) / 4))
        for order in range(orders)
        for group in dice.permutation(groups)[: dice.integers(1, groups + 1)].tolist()
    ]
    work = Counter()
    for _, group, hours in steps:
        work[group] += hours / sizes[group]
    arrivals = np.sort(dice.uniform(0, max(work.values()) / load, orders)).round(2)
    ids, machines, hours = np.transpose(steps)
    jobs = duedate.Jobs(
        hours,
        ids=[f"O{order + 1:.0f}" for order in ids],
        machines=[f"G{group:.0f}" for group in machines],
        release_times=arrivals[ids.astype(int)],
        actual_times=(hours * dice.lognormal(-0.045, 0.3, len(hours))).round(2),
        unit="hours",
    )
    names = [(group, number) for group, size in enumerate(sizes) for number in range(size)]
    return jobs, {"machines": [{"name": f"G{g}-{n + 1}", "group": f"G{g}"} for g, n in names]}


def request_for(history, **keywords):
    return replay_request(history, ReplayKeywords(**keywords), DEFAULT_MEMORY_BYTES)


def replayed_here(history, *, turns=None, seconds=600, **keywords):
    """Do the units in this process: in turn, or in an order that is drawn with the seed `turns`.

    With `seconds` of 0, a replay pauses after every plan.
    """
    request, jobs = request_for(history, **keywords)
    checkpoint, dice = Checkpoint(), random.Random(turns)
    ledger = Ledger(request, request.planner(checkpoint.planner, None), checkpoint, {}, "")
    while not (stopped_by := ledger.update_status(0)):
        while ledger.plan(4):
            pass
        unit_id = next(iter(ledger.pending)) if turns is None else dice.choice([*ledger.pending])
        report = perform(ledger.pending[unit_id], request.problem, Budget(seconds), request.replay)
        ledger.accept(unit_id, report.dumps())
    checkpoint.stopped_by = stopped_by
    return replay_result(conclude("here", request, checkpoint), jobs)


def figures(reply):
    """What a replay's JSON has that the seed alone decides."""
    return {key: value for key, value in reply.items() if key not in ("seconds", "run_id")}
