"""Passwords, TLS and Sentinel, for the broker and for our own keys alike."""

import base64
import json

import pytest
import redis

import duedate
from duedate.cluster.embedded import server_program
from tests.gate import Gate
from tests.integration.authority import Authority
from tests.integration.site import metrics
from tests.processes import DUEDATE, duedate_json, free_port, run_duedate, wait_for

PASSWORD = "hunter2"
SEARCH = ("search", "examples/paper.csv", "--method", "publish")


def assert_a_search_works(lab, url, **variables):
    worker = lab.worker(url, DUEDATE_LOG_LEVEL="debug", **variables)
    result = duedate_json(*SEARCH, "--broker", url, **variables)
    assert (result["status"], result["schedules_evaluated"]) == ("optimal", 120)
    assert PASSWORD not in worker.stdout + worker.stderr


def test_tls_with_a_password(lab):
    server, authority = lab.server(password=PASSWORD), Authority(lab)
    url = f"rediss://:{PASSWORD}@127.0.0.1:{authority.front(server.port)}/1"
    assert_a_search_works(lab, f"{url}?ssl_ca_certs={authority.file}")

    untrusting = run_duedate(*SEARCH, "--broker", url)
    assert untrusting.returncode == 1
    assert "certificate verify failed" in untrusting.stderr


def test_sentinel_with_passwords_and_one_sentinel_down(lab):
    server, port = lab.server(password=PASSWORD), free_port()
    configuration = lab.folder / "sentinel.conf"
    configuration.write_text(
        f"bind 127.0.0.1\nport {port}\ndir {lab.folder}\nrequirepass {PASSWORD}-watch\n"
        f"sentinel monitor main 127.0.0.1 {server.port} 1\nsentinel auth-pass main {PASSWORD}\n"
    )
    sentinel = lab.start(server_program(), configuration, "--sentinel")
    sentinel.wait_until(lambda: "+monitor" in sentinel.stdout, "Sentinel watched")
    url = ";".join(f"sentinel://:{PASSWORD}@127.0.0.1:{at}/2" for at in (free_port(), port))
    assert_a_search_works(
        lab, url, DUEDATE_SENTINEL_MASTER="main", DUEDATE_SENTINEL_PASSWORD=f"{PASSWORD}-watch"
    )
    assert redis.Redis("127.0.0.1", server.port, 2, PASSWORD).keys("duedate:v1:run:*")


@pytest.mark.parametrize("fault", ["wrong password", "nobody there", "no broker"])
def test_an_unreachable_service_exits_with_1_and_shows_no_password(lab, fault):
    server = lab.server(password="other")
    places = {
        "wrong password": ["--broker", f"redis://:{PASSWORD}@127.0.0.1:{server.port}"],
        "nobody there": ["--broker", f"redis://:{PASSWORD}@127.0.0.1:{free_port()}"],
        "no broker": [
            "--broker",
            f"amqp://me:{PASSWORD}@127.0.0.1:{free_port()}",
            "--redis",
            server.url,
        ],
    }
    done = run_duedate(*SEARCH, *places[fault])
    assert (done.returncode, done.stdout) == (1, "")
    assert "Error: cannot reach" in done.stderr
    assert PASSWORD not in done.stderr
    assert "Traceback" not in done.stderr


def test_a_message_is_json_and_names_only_a_run_and_a_unit(lab):
    server = lab.server(password=PASSWORD)
    producer = lab.start(*DUEDATE, *SEARCH, "--broker", server.url, "--run-id", "mine")
    raw = producer.wait_until(lambda: server.client.lindex("duedate", 0), "a message was sent")
    message = json.loads(raw)
    (ticket,), _, _ = json.loads(base64.b64decode(message["body"]))
    assert message["content-type"] == "application/json"
    assert ticket == {"version": 1, "run_id": "mine", "unit_id": ticket["unit_id"]}
    assert PASSWORD not in raw


def test_logs_are_json_with_ids_and_metrics_add_up_over_the_pool(lab):
    server, port, gate = lab.server(), free_port(), Gate(lab.folder / "gate")
    worker = lab.worker(server.url, concurrency=2, gate=gate, DUEDATE_METRICS_PORT=port)

    def share_the_work(_):
        if gate.folder.exists():
            wait_for(lambda: len(gate.waiting()) >= 2, "both processes to take a unit")
            gate.open()

    gate.shut()
    result = duedate.search(
        range(1, 8), method="publish", batch_size=63, broker=server.url, on_progress=share_the_work
    )

    wait_for(lambda: metrics(port)["duedate_schedules_evaluated_total",] == 5040)
    assert metrics(port)["duedate_units_total", "done"] == 80
    entries = [json.loads(line) for line in worker.stderr.splitlines()]
    done = [entry for entry in entries if entry["message"].startswith("Evaluated")]
    assert {entry["run_id"] for entry in done} == {result.run_id}
    assert (len({e["unit_id"] for e in done}), len({e["pid"] for e in done}) >= 2) == (80, True)
