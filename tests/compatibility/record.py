"""Record what a release offers and stores: `python -m tests.compatibility.record VERSION [PART]`.

The release's own code writes every file, into `releases/VERSION`. A file that is there already is
never written again. The parts are `surface`, `plans`, `runs`, `messages` and `tasks`; the last
four need the features of 0.2.0.
"""

import itertools
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from celery import Celery

import duedate
from tests.compatibility import surface
from tests.compatibility.stored import RECORDS, dump_keys
from tests.processes import ROOT, Lab, environment, task_result, wait_for
from tests.release import unpack

WEEK = ROOT / "examples" / "week"
WEEK_SHOP = ROOT / "tests" / "compatibility" / "week_shop.toml"
SHOP = {
    "machines": [{"name": "Saw", "speed": 2, "family": "a"}, {"name": "Laser", "free_from": 3}],
    "setups": {"default": 1, "from": {"a": {"b": 4}}},
}
_VARYING = ("seconds", "run_id")


def _book(kind, size):
    """Seeded jobs, and the keywords that make them a problem of this kind."""
    rng = np.random.default_rng(size)
    columns = {"late_weights": rng.integers(1, 9, size).tolist()}
    if kind == "shop":
        columns["release_times"] = rng.integers(0, 8 * size, size).tolist()
        columns["promised_dates"] = [None if job % 3 else 12.0 * job for job in range(size)]
        columns["families"] = ["ab"[job % 2] for job in range(size)]
    keywords = {
        "one-machine": {},
        "max-k": {"max_k": 9},
        "machines": {"machines": 2},
        "shop": {"shop": SHOP},
    }
    return duedate.Jobs(rng.integers(1, 60, size).tolist(), **columns), keywords[kind]


def _write(path, value):
    path.write_text(json.dumps(value, indent=1) + "\n")


def record_plans(folder, lab):
    """A plan of format 1, and one of format 2 with a calendar."""
    with duedate.Cluster() as cluster:
        book = duedate.read(ROOT / "examples" / "ten-jobs.csv", unit="hours", start="2027-01-04")
        week = duedate.read(WEEK / "monday.csv", start="2027-05-03 06:00")
        plans = {
            "one-machine": cluster.search(book, exponent=0.5, alpha=0.2, late_weights=3),
            "week": cluster.search(week, shop=WEEK_SHOP, time_limit=math.inf),
        }
    for (name, plan), kind in itertools.product(plans.items(), ("csv", "xlsx", "json")):
        plan.save(folder / f"{name}.{kind}")


def _interrupted(server, run_id, start, method):
    """Press Ctrl-C once the run has done some work, and return its keys."""
    run, pressed = f"duedate:v1:run:{run_id}", []

    def press_ctrl_c(progress):
        units = [json.loads(unit)["work"] for unit in server.client.hvals(f"{run}:units")]
        has_multipliers = any(unit.get("node", {}).get("prices") for unit in units)
        is_under_way = has_multipliers if method in ("auto", "exact") else progress.cost
        if is_under_way and progress.schedules_evaluated and not pressed:
            pressed.append(os.kill(os.getpid(), signal.SIGINT))

    assert start(run_id=run_id, on_progress=press_ctrl_c).stopped_by == "interrupt", run_id
    return dump_keys(server.client, run, f"{run}:*")


def record_runs(folder, lab):
    """An interrupted run of each method, with the cost that it must end with."""
    server, runs = lab.server(), {}
    lab.worker(server.url)
    searches = [
        *itertools.product(["one-machine"], ["auto", "exact"], [70]),
        *itertools.product(["max-k"], ["exact"], [60]),
        *itertools.product(["machines"], ["exact"], [30]),
        *itertools.product(["shop"], ["auto", "exact"], [18]),
        *itertools.product(["one-machine", "max-k"], ["heuristic", "enumerate"], [8]),
        *itertools.product(["one-machine"], ["publish", "rank"], [8]),
        *itertools.product(["shop"], ["heuristic", "enumerate", "publish", "rank"], [5]),
    ]
    with duedate.Cluster(server.url) as cluster:
        for kind, method, size in searches:
            jobs, keywords = _book(kind, size)
            keywords["time_limit"] = math.inf
            cost = cluster.search(jobs, **keywords).cost
            if method in ("enumerate", "publish", "rank"):  # Large enough to be compact.
                keywords["batch_size"] = 520 if size == 8 else 2 if method == "rank" else 9

            def start(jobs=jobs, keywords=keywords, method=method, size=size, **more):
                if method != "rank":
                    return cluster.search(jobs, method=method, **keywords, **more)
                orders = itertools.permutations(range(size))
                candidates = (duedate.Candidate(order=order) for order in orders)
                return cluster.rank(jobs, candidates, **keywords, **more)

            name = f"{kind}-{method}"
            keys = _interrupted(server, name, start, method)
            runs[name] = {"cost": cost, "keys": keys}
            if "batch_size" in keywords:
                undisturbed = start()
                runs[name] |= {
                    "cost": undisturbed.cost,
                    "evaluated": undisturbed.schedules_evaluated,
                }
    _write(folder / "runs.json", runs)


def record_messages(folder, lab):
    """Requests to each task, with their whole replies."""
    server = lab.server()
    lab.worker(server.url)
    jobs = {"processing_times": [2, 3, 4.5, 6, 1], "exponent": 2, "late_weights": [1, 2, 1, 3, 2]}
    shop = {"shop": SHOP, "families": [*"abab", None], "unit": "hours", "start": "2027-01-04"}
    requests = [
        ("duedate.solve", jobs),
        (
            "duedate.solve_batch",
            jobs | {"completion_times": [[2, 5, 10, 16, 17], [3, 6, 11, 17, 1]]},
        ),
        ("duedate.search", jobs | {"method": "enumerate", "ids": list("ABCDE")}),
        ("duedate.search", jobs | shop | {"method": "enumerate", "k": 0.5, "idle": True}),
    ]
    messages = []
    with Celery(broker=server.url, set_as_current=False) as app:
        for task, request in requests:
            reply = task_result(server, app.send_task(task, [request], queue="duedate").id)
            kept = {name: value for name, value in reply.items() if name not in _VARYING}
            messages.append({"task": task, "request": request, "reply": kept})
    _write(folder / "messages.json", messages)


def record_tasks(folder, lab):
    """Searches that were left to the workers: one not begun, and one between two turns."""
    tasks, patterns = {}, ("duedate:v1:run:*", "duedate:v1:errand*", "duedate")
    server = lab.server()
    jobs, keywords = _book("shop", 6)
    with duedate.Cluster(server.url) as cluster:
        cluster.submit(jobs, **keywords, method="exact", run_id="detached")
        keys = dump_keys(server.client, *patterns)
        worker = lab.worker(server.url, DUEDATE_LEASE_SECONDS=0.5)
        cost = wait_for(lambda: cluster.status("detached").result).cost
        tasks["detached"] = {"cost": cost, "keys": keys}
        wait_for(lambda: not server.client.exists("duedate:v1:errands"))
        server.client.delete(*dump_keys(server.client, *patterns))

    request = {"processing_times": _book("one-machine", 11)[0].processing_times.tolist()}
    with Celery(broker=server.url, set_as_current=False) as app:
        follow_up = app.signature(
            "duedate.solve",
            [{"processing_times": [1, 2]}],
            immutable=True,
            queue="duedate",
            task_id="between-turns-follow-up",
        )
        message = [request | {"method": "enumerate"}]
        app.send_task(
            "duedate.search", message, queue="duedate", task_id="between-turns", link=follow_up
        )
    wait_for(lambda: server.client.exists("duedate:v1:run:between-turns:best"))
    worker.popen.terminate()
    worker.wait()
    keys = dump_keys(server.client, *patterns)
    assert keys["duedate:v1:run:between-turns"]["value"]["state"] != "finished"
    lab.worker(server.url)
    cost = task_result(server, "between-turns")["cost"]
    tasks["between-turns"] = {"cost": cost, "keys": keys}
    _write(folder / "tasks.json", tasks)


PARTS = {
    "surface": lambda folder, lab: surface.write(folder / "surface.txt"),
    "plans": record_plans,
    "runs": record_runs,
    "messages": record_messages,
    "tasks": record_tasks,
}


def record(version, parts):
    """Record these parts with whichever `duedate` is on the path, and keep the new files."""
    target = RECORDS / version
    target.mkdir(exist_ok=True)
    for part in parts:
        with tempfile.TemporaryDirectory() as scratch, Lab(Path(scratch)) as lab:
            (folder := lab.folder / "record").mkdir()
            PARTS[part](folder, lab)
            for file in folder.iterdir():
                if not (target / file.name).exists():
                    (target / file.name).write_bytes(file.read_bytes())


def main(version, *parts):
    with tempfile.TemporaryDirectory() as code:
        variables = unpack(Path(code), version) or sys.exit(f"git lacks release {version}")
        call = f"from {__spec__.name} import record; record({version!r}, {parts or (*PARTS,)!r})"
        subprocess.run([sys.executable, "-c", call], env=environment(**variables), check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
