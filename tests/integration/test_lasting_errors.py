"""An error that waiting will not mend is named, with its cure."""

import re

import pytest
import redis

import duedate
from duedate.run.publisher import BrokerError, Publisher
from duedate_worker.connections import RedisAddress
from duedate_worker.diagnosis import lasting_cause
from duedate_worker.service.configuration import create_app
from duedate_worker.settings import Settings
from tests.integration.host import PAPER, assert_a_search_works
from tests.processes import ROOT, free_port, wait_for


def documented(pattern):
    return re.search(pattern, (ROOT / "docs" / "settings.md").read_text(), re.DOTALL)[1]


def url_of_a_user(server, rules):
    server.client.execute_command("ACL", "SETUSER", "planner", "on", ">hunter2", *rules.split())
    return f"redis://planner:hunter2@127.0.0.1:{server.port}"


def refusal(**place):
    with pytest.raises(duedate.ServiceError) as raised:
        assert_a_search_works(**place)
    assert "hunter2" not in str(raised.value)
    return str(raised.value)


@pytest.mark.slow
def test_the_documented_acl_is_enough(lab):
    server = lab.server(password="other")
    url = url_of_a_user(server, documented(r"ACL SETUSER duedate on >PASSWORD (.*?)```"))
    lab.worker(url)
    run_id = assert_a_search_works(broker=url).run_id
    with create_app(Settings.load(broker_url=url)) as app, duedate.Cluster(app=app) as cluster:
        assert cluster.search(range(1, 12), method="exact").status == "optimal"
        assert cluster.resume(run_id).status == "optimal"
        assert len(cluster.runs()) == 2
        cluster.cancel(run_id)
        assert app.send_task("duedate.solve", [PAPER]).get(60)["cost"] == 7
        sent = app.send_task("duedate.search", [PAPER | {"method": "publish"}])
        assert sent.get(60)["status"] == "optimal"
        wait_for(lambda: app.control.ping(limit=1), "an answer to a ping")
    assert [entry["object"] for entry in server.client.acl_log()] == []


@pytest.mark.parametrize(
    "rules",
    ["~duedate* &* +@all", "~other* &* +@all", "~* &* +@all -@scripting", "~* &* +@all -time"],
)
def test_a_narrow_acl(lab, rules):
    url = url_of_a_user(lab.server(password="other"), rules)
    assert re.search("Redis denies this user .*: widen its ACL", refusal(broker=url))


@pytest.mark.parametrize("has_slots", [True, False])
@pytest.mark.parametrize("role", ["broker", "redis"])
def test_redis_cluster(lab, role, has_slots):
    cluster = lab.server("--cluster-enabled", "yes", "--cluster-port", free_port())
    if has_slots:
        cluster.client.execute_command("CLUSTER ADDSLOTS", *range(16384))
    plain = lab.server().url
    place = {"broker": plain, "redis": plain} | {role: cluster.url}
    assert "Redis Cluster is not supported" in refusal(**place)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("redis://:hunter2@HERE", "refuses the login"),
        ("redis://HERE", "refuses the login"),
        ("redis://:other@HERE/99", "no such database"),
    ],
)
@pytest.mark.parametrize("role", ["broker", "redis"])
def test_a_wrong_login_or_database(lab, role, url, cause):
    server = lab.server(password="other")
    wrong = url.replace("HERE", f"127.0.0.1:{server.port}")
    assert cause in refusal(**{"broker": server.url, "redis": server.url} | {role: wrong})


def test_a_key_of_another_program(lab):
    server = lab.server()
    server.client.set("duedate", "theirs")
    assert "another program uses one of our keys" in refusal(broker=server.url)


def test_an_outage_is_not_taken_for_one(lab):
    full = lab.server("--maxmemory", "1")
    replica = lab.server("--replicaof", "127.0.0.1", free_port())
    for url in full.url, replica.url, f"redis://127.0.0.1:{free_port()}":
        settings = Settings.load(broker_url=url)
        with pytest.raises(redis.RedisError) as of_redis:
            RedisAddress(url, {}).client().set("key", 1)
        with pytest.raises(BrokerError) as of_broker:
            Publisher(create_app(settings), settings).declare()
        assert (lasting_cause(of_redis.value), lasting_cause(of_broker.value)) == (None, None)


@pytest.mark.slow
def test_what_rabbitmq_refuses(lab, shared_rabbit, own_queue):
    def url(login, vhost="/"):
        return f"amqp://{login}@127.0.0.1:{shared_rabbit.port}/{vhost}"

    runs = lab.server().url
    shared_rabbit.control("add_user", "narrow", "hunter2")
    assert "refuses the login" in refusal(broker=url("guest:hunter2"), redis=runs)
    assert "virtual host is missing" in refusal(broker=url("guest:guest", "none"), redis=runs)
    assert "closed to this user" in refusal(broker=url("narrow:hunter2"), redis=runs)
    shared_rabbit.control("set_permissions", "narrow", "^other$", "^other$", "^other$")
    assert "denies this user" in refusal(broker=url("narrow:hunter2"), redis=runs)

    names = documented(r"names='(.*?)'")
    shared_rabbit.control("set_permissions", "narrow", names, names, names)
    lab.worker(url("narrow:hunter2"), "--redis", runs, DUEDATE_QUEUE=own_queue)
    assert_a_search_works(broker=url("narrow:hunter2"), redis=runs)
    with create_app(Settings.load(broker_url=url("narrow:hunter2"))) as app:
        wait_for(lambda: app.control.ping(limit=1), "an answer to a ping")
