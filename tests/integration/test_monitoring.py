"""Logs and metrics, as a collector reads them."""

import json
import re

import pytest

from tests.integration.site import ANSWER, FOUR, hold_every_long_process, metrics
from tests.processes import CELERY, DUEDATE, ROOT, free_port, wait_for
from tests.raw_messages import PAPER


@pytest.mark.parametrize(
    "command",
    [
        [*DUEDATE, "worker"],
        pytest.param([*CELERY, "-A", "duedate.app", "worker"], marks=pytest.mark.slow),
    ],
)
def test_every_line_from_start_to_shutdown_is_json(site, command):
    worker = site.lab.start(*command, "--concurrency", 1, DUEDATE_BROKER_URL=site.url)
    site.send("solve", PAPER, countdown=3600)
    site.redis.lpush("duedate", "no envelope")
    site.ask("search", FOUR), site.ask("solve", "text")
    worker.popen.terminate()
    assert worker.wait() == 0
    said = [json.loads(line)["message"] for line in (worker.stdout + worker.stderr).splitlines()]
    for words in "Started run", "Set a message aside", "Warm shutdown":
        assert sum(words in each for each in said) == 1


def test_the_metrics_show_a_backlog_and_have_all_that_the_alerts_and_the_manual_name(any_site):
    port, queues = free_port(), any_site.queues
    _, _, searches = hold_every_long_process(any_site, DUEDATE_METRICS_PORT=port)
    assert any_site.ask("solve", PAPER, headers={"duedate_sent": 1.0}) == ANSWER
    assert any_site.ask("search", FOUR, countdown=0.1)["cost"] == 5.5
    any_site.send_raw(b"{}", None)

    def has_settled():
        now = metrics(port)
        is_counted = now["duedate_refused_messages_total", "set_aside"] == 1
        is_whole = now.get(("duedate_open_searches",)) == len(searches)
        depths = [now["duedate_queue_messages", name] for name in queues]
        is_current = depths == [0, 0, any_site.length(queues.long)]
        return is_counted and is_whole and is_current and now["duedate_ready",] and now

    now = wait_for(has_settled)
    assert now["duedate_task_wait_seconds_sum", "duedate.solve"] > 1e9
    assert now["duedate_held_results",] == 0
    pages = ROOT / "deploy/prometheus/alerts.yaml", ROOT / "docs/monitoring.md"
    named = {name for page in pages for name in re.findall(r"duedate_\w+", page.read_text())}
    served = {re.sub("_bucket$", "", name) for name, *_ in now} | {name for name, *_ in now}
    assert named - served == {"duedate_sent"}
