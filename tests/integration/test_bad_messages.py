"""No message can harm a worker. A bad one fails alone, or is set aside, and never comes again."""

import bz2
import json
import lzma
import sys
import uuid
import zlib

import pytest
from celery import Celery, chord
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from duedate_worker.store.set_aside import MOST_ENTRIES
from tests.integration.host import Host
from tests.integration.site import ANSWER, FOUR, complaint
from tests.processes import wait_for
from tests.raw_messages import BAD, GOOD, NO_FOLLOW_UPS, PAPER, body_of, envelope, nested, padded


def processes(worker):
    return {worker.popen.pid, *(child.pid for child in worker.children())}


def assert_unharmed(site, worker, before):
    assert site.ask("solve", PAPER) == ANSWER
    assert (processes(worker), worker.stderr.count("Connected to")) == (before, 1)
    if site.rabbit:
        columns = "list_queues", "--silent", "name", "messages"
        wait_for(lambda: f"{site.queues.main}\t0" in site.rabbit.control(*columns))
    else:
        wait_for(lambda: not site.redis.exists(*site.queues, "duedate:unacked_index"))


def test_each_bad_message_fails_alone_and_by_name(any_site):
    worker = any_site.worker()
    before = processes(worker)
    for number, (body, headers, cause) in enumerate(BAD):
        task = ("duedate.solve", "duedate.search", "duedate.solve_batch")[number % 3]
        any_site.send_raw(body, f"bad-{number}", task, **headers)
        said = complaint(any_site.result(f"bad-{number}"))
        assert (said.startswith("InputError"), cause in said) == (True, True), said
    assert_unharmed(any_site, worker, before)


def test_a_hosts_worker_checks_our_messages_too(site):
    worker = Host(site.lab, broker_url=site.url, result_backend=site.url).worker(
        "--pool", "prefork", "--concurrency", 1
    )
    before = processes(worker)
    for number, (body, headers, cause) in enumerate(BAD):
        if cause != "invalid ETA":  # Celery rejects that one by itself.
            site.send_raw(body, f"bad-{number}", **headers)
            assert cause in complaint(site.result(f"bad-{number}"))
    assert (site.ask("solve", PAPER), processes(worker)) == (ANSWER, before)


def test_a_large_message_is_answered_up_to_the_setting_and_refused_beyond(any_site):
    worker = any_site.worker(DUEDATE_MAX_MESSAGE_MB=1)
    before, batch = processes(worker), PAPER | {"completion_times": [[1, 3, 7, 15, 25]] * 40_000}
    assert any_site.ask("solve_batch", batch, link=any_site.follow_up) == ANSWER | {"index": 0}
    assert any_site.follow_ups() == 1
    for size in 1_100_000, 5_000_000:
        assert "DUEDATE_MAX_MESSAGE_MB" in complaint(any_site.ask("solve", "x" * size))
    for name, library in ("gzip", zlib), ("bz2", bz2), ("lzma", lzma):
        packed = {"compression": f"application/x-{name}"}
        any_site.send_raw(library.compress(GOOD), f"small-{name}", **packed)
        any_site.send_raw(library.compress(b" " * 2_000_000 + GOOD), f"bomb-{name}", **packed)
        assert any_site.result(f"small-{name}") == ANSWER
        assert "DUEDATE_MAX_MESSAGE_MB" in complaint(any_site.result(f"bomb-{name}"))
    assert any_site.ask("search", FOUR, compression="gzip")["cost"] == 5.5
    assert_unharmed(any_site, worker, before)


def test_a_refusal_reaches_the_tasks_errback_and_its_chord(site):
    site.worker()
    deep = json.loads("[" * 200 + "]" * 200)
    site.result(site.send("solve", deep, link_error=site.follow_up))
    wait_for(lambda: site.follow_ups() == 1)

    client = Celery(broker=site.url, backend=site.url, set_as_current=False)
    header = [client.signature("duedate.solve", [each], queue="duedate") for each in (PAPER, deep)]
    with client:
        sent = chord(header, site.follow_up.clone(), app=client).delay()
        assert "levels of nesting" in str(sent.get(timeout=120, propagate=False))


def test_what_cannot_be_answered_is_set_aside_in_a_bounded_list(site):
    worker = site.worker()
    before, good = processes(worker), json.loads(envelope(GOOD, "duedate.solve", "x"))
    envelopes = ["plain text", "[]", "{}", "[" * 5000, json.dumps(good | {"properties": 1})]
    envelopes += [json.dumps(good | {"headers": each}) for each in ([1], {}, {"task": ["a"]})]
    envelopes += [envelope(GOOD, "duedate.solve", each) for each in (None, 7, "\ud800")]
    site.redis.lpush("duedate", *envelopes)
    wait_for(lambda: len(site.set_aside()) == len(envelopes))
    assert site.set_aside()[-1].items() >= {"start": "plain text", "bytes": 10}.items()
    site.redis.lpush("duedate", *["x" * 10_000] * MOST_ENTRIES, "the last")
    wait_for(lambda: site.set_aside()[0]["start"] == "the last")
    assert len(site.set_aside()) == MOST_ENTRIES
    assert site.redis.memory_usage("duedate:v1:set-aside", samples=0) < 500_000
    assert_unharmed(site, worker, before)


@pytest.mark.slow
def test_headers_that_the_amqp_client_cannot_read_are_set_aside(rabbit_site):
    worker = rabbit_site.worker()
    before, deep = processes(worker), []
    for _ in range(2000):
        deep = [deep]
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(20_000)
    try:
        rabbit_site.send_raw(GOOD, "deep", extra=deep)
    finally:
        sys.setrecursionlimit(usual)
    assert "RecursionError" in wait_for(rabbit_site.set_aside)[0]["cause"]
    assert_unharmed(rabbit_site, worker, before)


def test_a_task_id_may_be_a_uuid(site):
    site.worker()
    assert site.ask("solve", PAPER, task_id=uuid.uuid4()) == ANSWER


def test_a_search_that_is_refused_on_a_later_turn_fails_once(site):
    site.worker(DUEDATE_MAX_MESSAGE_MB=1, DUEDATE_LEASE_SECONDS=0.5)
    request = {"processing_times": [1, 2] * 1500, "ids": [f"{n:ж>80}" for n in range(3000)]}
    body = json.dumps([[request], {}, {"errbacks": [site.follow_up]}], ensure_ascii=False)
    # A worker passes it on with its letters escaped, which makes it too large.
    site.send_raw(body.encode(), "grows", "duedate.search")
    assert "DUEDATE_MAX_MESSAGE_MB" in complaint(site.result("grows"))
    wait_for(lambda: not site.redis.exists("duedate:v1:errands"))
    assert site.follow_ups() == 1


def test_half_of_a_surrogate_pair_is_refused_by_name(site):
    site.worker()
    lone = ["A", "B", "C", "\ud800"]
    for field, value in ("ids", lone), ("families", lone), ("shop", {"machines": lone}):
        said = complaint(site.ask("search", FOUR | {field: value}))
        assert said.startswith(f"InputError: malformed SearchRequest: {field}")
        assert "not valid Unicode" in said


_FLOATS = st.floats(allow_nan=False, allow_infinity=False)  # RabbitMQ takes no others in headers.
_LEAVES = st.none() | st.booleans() | st.integers(-(2**62), 2**62) | _FLOATS | st.text()
_VALUES = st.recursive(
    _LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=9), inner)
)
_NAMES = "eta expires timelimit retries shadow group stamps stamped_headers compression root_id"
_HEADERS = st.dictionaries(
    st.sampled_from([*_NAMES.split(), "argsrepr", "duedate_sent", "duedate_short", "chord"]),
    _VALUES,
    max_size=2,
)
_FOLLOW_UPS = st.dictionaries(st.sampled_from([*NO_FOLLOW_UPS, "id", "headers"]), _VALUES)
_REQUESTS = st.dictionaries(
    st.sampled_from([*PAPER, "ids", "shop", "machines", "unit", "run_id", "deadline"]), _VALUES
).map(lambda changes: PAPER | changes)
_BODIES = st.one_of(
    st.binary(),
    _VALUES.map(json.dumps).map(str.encode),
    st.tuples(_VALUES, _VALUES, _VALUES).map(json.dumps).map(str.encode),
    st.builds(lambda request, follow_ups: body_of(request, **follow_ups), _REQUESTS, _FOLLOW_UPS),
    st.builds(
        lambda at, noise: GOOD[:at] + noise + GOOD[at + 1 :], st.integers(0, 99), st.binary()
    ),
    st.integers(90, 2000).map(nested),
    st.just(GOOD),
)


@pytest.mark.parametrize("count", [60, pytest.param(300, marks=pytest.mark.slow)])
def test_raw_bodies_and_headers_never_harm_the_worker(any_site, count):
    worker, sent = any_site.worker(), []
    before, bodies = processes(worker), _BODIES | _BODIES.map(padded)

    @settings(max_examples=count, suppress_health_check=list(HealthCheck))
    @given(st.sampled_from(["solve", "solve_batch", "search"]), bodies, _HEADERS)
    def send(task, body, headers):
        sent.append(uuid.uuid4().hex)
        any_site.send_raw(body, sent[-1], f"duedate.{task}", **headers)

    send()
    for task_id in sent:
        worker.wait_until(
            lambda: any_site.state(task_id) in ("SUCCESS", "FAILURE", "REVOKED"),  # noqa: B023
            f"{task_id} was answered",
        )
    assert_unharmed(any_site, worker, before)
