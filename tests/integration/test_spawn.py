"""A pool whose processes are spawned, as billiard has it on macOS, works as a forked one does."""

import json
import os

import pytest

from tests.integration.host import Host
from tests.integration.site import ANSWER, FOUR, metrics
from tests.processes import CELERY, duedate_json, free_port, wait_for
from tests.raw_messages import PAPER

_AS_ON_A_MAC = """
import billiard.context as context
context._default_context._default_context = context._concrete_contexts["spawn"]
"""


@pytest.fixture
def mac(tmp_path):
    (folder := tmp_path / "mac").mkdir()
    (folder / "sitecustomize.py").write_text(_AS_ON_A_MAC)
    return {"PYTHONPATH": os.pathsep.join([str(folder), *filter(None, [os.getenv("PYTHONPATH")])])}


def is_spawned(worker):
    return any("spawn_main" in " ".join(child.cmdline()) for child in worker.children())


def test_the_demo(mac):
    result = duedate_json("search", "examples/ten-jobs.csv", "--method", "enumerate", **mac)
    assert (result["status"], result["schedules_evaluated"]) == ("optimal", 3_628_800)


@pytest.mark.slow
def test_our_worker_with_its_flags_logs_and_metrics(site, mac):
    runs, port = site.lab.server(), free_port()
    worker = site.lab.worker(site.url, "--redis", runs.url, DUEDATE_METRICS_PORT=port, **mac)
    site.server = runs
    assert (site.ask("solve", PAPER), site.ask("search", FOUR)["cost"]) == (ANSWER, 5.5)
    assert is_spawned(worker)
    wait_for(lambda: metrics(port).get(("duedate_tasks_total", "success", "duedate.solve")) == 1)
    worker.popen.terminate()
    assert worker.wait() == 0
    assert any("Evaluated" in json.loads(line)["message"] for line in worker.stderr.splitlines())


@pytest.mark.slow
def test_our_app_under_celery(site, mac):
    worker = site.lab.start(*CELERY, "-A", "duedate.app", "-b", site.url, "worker", "-c", 1, **mac)
    assert site.ask("search", FOUR)["cost"] == 5.5
    assert is_spawned(worker)


@pytest.mark.slow
def test_a_host_that_has_no_task_of_its_own(site, mac):
    host = Host(site.lab, broker_url=site.url, result_backend=site.url, ours={"key_prefix": "acme"})
    worker = host.worker("--pool", "prefork", "--concurrency", 1, **mac)
    assert (site.ask("solve", PAPER), site.ask("search", FOUR)["cost"]) == (ANSWER, 5.5)
    assert (is_spawned(worker), bool(site.redis.keys("acme:v1:run:*"))) == (True, True)
