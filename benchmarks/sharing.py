"""Quick work beside thirty large searches on two processes, and what that costs the searches."""

import contextlib
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from celery import Celery

from benchmarks.measuring import random_instance, row, table
from tests.processes import Lab, Server, duedate_json, task_result
from tests.raw_messages import PAPER
from tests.reference import problem_of
from tests.release import unpack

RELEASE = "0.2.0"
"""The release to compare with."""
_SEARCHES, _JOBS = 30, 300
_SOLVES, _SECONDS_APART = 400, 0.25
_ROUNDS = 1


class Service:
    """One `duedate worker --concurrency 2`, and a client that sends everything to `duedate`."""

    def __init__(self, server: Server, variables: dict[str, str]) -> None:
        self.server, self.variables = server, variables
        self._app = Celery(broker=server.url, set_as_current=False)

    def send(self, task: str, request: dict[str, Any]) -> str:
        return self._app.send_task(f"duedate.{task}", [request], queue="duedate").id

    def seconds(self, task: str, *requests: dict[str, Any]) -> float:
        """Until all of the requests are answered."""
        began = time.monotonic()
        for task_id in [self.send(task, request) for request in requests]:
            assert "cost" in task_result(self.server, task_id, timeout=900)
        return time.monotonic() - began

    def command(self, *arguments: object) -> float:
        """The seconds that `duedate search` reports."""
        broker = "--broker", self.server.url
        return duedate_json("search", *arguments, *broker, **self.variables)["seconds"]


@contextlib.contextmanager
def _service(folder: Path, variables: dict[str, str]) -> Iterator[Service]:
    with Lab(Path(tempfile.mkdtemp(dir=folder))) as lab:
        server = lab.server()
        lab.worker(server.url, concurrency=2, **variables)
        yield Service(server, variables)


def _book(jobs: int, seed: int = 0, **options: object) -> dict[str, Any]:
    return problem_of(random_instance(jobs, 1, True, seed)) | options


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with _service(folder, {}) as service:
            _under_load(service)
        if release := unpack(folder, RELEASE):
            _alone(folder, release)


def _under_load(service: Service) -> None:
    for seed in range(_SEARCHES):
        service.send("search", _book(_JOBS, seed))

    def later(seconds: float, measure: Callable[[], float]) -> float:
        time.sleep(seconds)
        return measure()

    span = _SOLVES * _SECONDS_APART
    with ThreadPoolExecutor(_SOLVES + 20) as threads:

        def spread(count: int, measure: Callable[[], float]) -> list[Any]:
            return [threads.submit(later, span * n / count, measure) for n in range(count)]

        asked = {
            "`solve`": spread(_SOLVES, lambda: service.seconds("solve", PAPER)),
            "A search of 8 jobs": spread(10, lambda: service.seconds("search", _book(8))),
            "A search of 40 jobs": spread(3, lambda: service.seconds("search", _book(40))),
            "`duedate search` on 10 jobs": spread(
                3, lambda: service.command("examples/ten-jobs.csv")
            ),
        }
    table(f"Beside {_SEARCHES} searches", "Asked", "Median, s", "99 in 100, s", "Longest, s")
    for name, futures in asked.items():
        times = sorted(future.result() for future in futures)
        figures = statistics.median(times), times[-1 - len(times) // 100], times[-1]
        row(name, len(times), *(f"{each:.2f}" for each in figures))


def _alone(folder: Path, release: dict[str, str]) -> None:
    twelve = folder / "twelve.json"
    twelve.write_text(str(_book(12)["processing_times"]))
    large = [_book(_JOBS, seed, gap=0.03) for seed in range(_SEARCHES)]
    loads: dict[str, Callable[[Service], float]] = {
        f"{_SEARCHES} tasks of {_JOBS} jobs, to a gap of 3%": lambda service: service.seconds(
            "search", *large
        ),
        "One task: `enumerate` on 12 jobs": lambda service: service.seconds(
            "search", _book(12, method="enumerate")
        ),
        "`duedate search`: the same": lambda service: service.command(
            twelve, "--method", "enumerate"
        ),
    }
    table("Searches alone", f"{RELEASE}, s", "Now, s", "Speed")
    with _service(folder, release) as old, _service(folder, {}) as new:
        for name, load in loads.items():
            order = _ROUNDS * [
                old,
                new,
                new,
                old,
            ]  # So that a drift of the machine favours neither.
            times = [(each, load(each)) for each in order]
            before, now = (statistics.mean(t for s, t in times if s is each) for each in (old, new))
            row(name, f"{before:.1f}", f"{now:.1f}", f"{before / now:.2f}")
