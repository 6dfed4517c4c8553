"""Every TLS connection checks the server's name, unless it is told not to."""

import pytest
import redis
from kombu.exceptions import OperationalError

import duedate
from duedate.cluster.embedded import server_program
from duedate.run.connections import Connections
from duedate_worker.service.configuration import create_app
from duedate_worker.settings import Settings
from tests.integration.authority import Authority
from tests.integration.host import Host, assert_a_search_works
from tests.processes import free_port

ANOTHER_NAME = "elsewhere.invalid"
MISNAMED = "certificate is for another name"


@pytest.fixture
def authority(lab):
    return Authority(lab)


def own_app(broker, redis_url=None, **more):
    return create_app(Settings.load(broker_url=broker, redis_url=redis_url, **more))


def reach_the_broker(app, server):
    Connections(app, Settings.load(redis_url=server.url)).require_broker()


def list_runs(app):
    with duedate.Cluster(app=app) as cluster:
        return cluster.runs()


def assert_our_own_app_checks_the_name(url_of, good, bad, **more):
    """Runs, the broker and results each have a client of their own."""
    ways = [
        list_runs,
        lambda app: app.connection_for_read().ensure_connection(max_retries=0).release(),
        lambda app: app.backend.client.ping(),
    ]
    for way in ways:
        way(own_app(url_of(good), **more))
        way(own_app(url_of(bad) + "&ssl_check_hostname=0", **more))
        way(own_app(url_of(bad) + "&ssl_cert_reqs=none", **more))
        refusals = duedate.ServiceError, OperationalError, redis.ConnectionError
        with pytest.raises(refusals, match="mismatch"):
            way(own_app(url_of(bad), **more))


def test_redis(lab, authority):
    port = lab.server().port
    assert_our_own_app_checks_the_name(
        lambda at: f"rediss://127.0.0.1:{at}?ssl_ca_certs={authority.file}",
        good=authority.front(port),
        bad=authority.front(port, ANOTHER_NAME),
    )


@pytest.mark.slow
@pytest.mark.parametrize("misnamed", ["sentinel", "master"])
def test_sentinel(lab, authority, misnamed):
    server = lab.server()

    def sentinel(own_name="127.0.0.1", masters_name="127.0.0.1"):
        port, master = free_port(), authority.front(server.port, masters_name)
        (file := lab.folder / f"sentinel-{port}.conf").write_text(
            f"bind 127.0.0.1\nport {port}\ndir {lab.folder}\n"
            f"sentinel monitor main 127.0.0.1 {master} 1\n"
            "sentinel down-after-milliseconds main 3600000\n"  # It has no TLS to ask with.
        )
        process = lab.start(server_program(), file, "--sentinel")
        process.wait_until(lambda: "+monitor" in process.stdout, "Sentinel watched")
        return authority.front(port, own_name)

    assert_our_own_app_checks_the_name(
        lambda at: f"sentinel://127.0.0.1:{at}?ssl_ca_certs={authority.file}",
        good=sentinel(),
        bad=sentinel(**{"own_name" if misnamed == "sentinel" else "masters_name": ANOTHER_NAME}),
        sentinel_master="main",
    )


def test_celerys_variable_for_the_result_backend(lab, authority, monkeypatch):
    server = lab.server()
    url = f"rediss://127.0.0.1:{authority.front(server.port, ANOTHER_NAME)}"
    monkeypatch.setenv("CELERY_RESULT_BACKEND", f"{url}?ssl_ca_certs={authority.file}")
    with pytest.raises(redis.ConnectionError, match="mismatch"):
        own_app(server.url).backend.client.ping()


def test_a_hosts_redis_broker_is_checked_though_kombu_would_not(lab, authority):
    server = lab.server()
    url = f"rediss://127.0.0.1:{authority.front(server.port, ANOTHER_NAME)}"
    with pytest.raises(duedate.ServiceError, match="certificate is not trusted"):
        reach_the_broker(Host(lab, broker_url=url).app, server)
    trusting = Host(lab, broker_url=url, broker_use_ssl={"ssl_ca_certs": str(authority.file)})
    with pytest.raises(duedate.ServiceError, match=MISNAMED):
        reach_the_broker(trusting.app, server)
    reach_the_broker(Host(lab, broker_url=url, broker_use_ssl={"ssl_cert_reqs": 0}).app, server)


@pytest.mark.parametrize("setting", ["broker_use_ssl", "redis_backend_use_ssl"])
def test_a_hosts_authority_holds_for_our_redis_url_but_its_waiver_does_not(lab, authority, setting):
    def host(name):
        ours = {"redis_url": f"rediss://127.0.0.1:{authority.front(server.port, name)}"}
        tls = {"ssl_ca_certs": str(authority.file), "ssl_cert_reqs": "none"}
        return Host(lab, ours=ours, broker_url=theirs, result_backend=theirs, **{setting: tls})

    server, theirs = lab.server(), f"rediss://127.0.0.1:{free_port()}"
    assert list_runs(host("127.0.0.1").app) == []
    with pytest.raises(duedate.ServiceError, match=MISNAMED):
        list_runs(host(ANOTHER_NAME).app)


@pytest.mark.slow
def test_amqps_with_options_in_the_url(lab, authority, shared_rabbit, own_queue):
    def url(name, host="127.0.0.1"):
        port = authority.front(shared_rabbit.port, name)
        return f"amqps://guest:guest@{host}:{port}//?ssl_ca_certs={authority.file}"

    server, good, bad = lab.server(), url("localhost", "localhost"), url(ANOTHER_NAME)
    lab.worker(good, "--redis", server.url, DUEDATE_QUEUE=own_queue)
    for usable in good, f"{bad}&ssl_check_hostname=false", f"{bad}&ssl_cert_reqs=none":
        assert_a_search_works(broker=usable, redis=server.url)
    assert_a_search_works(broker=f"{bad}&ssl_server_hostname={ANOTHER_NAME}", redis=server.url)
    with pytest.raises(duedate.ServiceError, match=MISNAMED):
        assert_a_search_works(broker=bad, redis=server.url)
    misled = lab.worker(bad, "--redis", server.url, ready=False)
    misled.wait_until(lambda: "mismatch" in misled.stderr, "it refused the server")
    assert not misled.heartbeat.exists()


@pytest.mark.slow
def test_a_broker_to_fail_over_to_is_checked_by_its_own_name(lab, authority, shared_rabbit):
    def apps(name):
        second = f"amqps://127.0.0.1:{authority.front(shared_rabbit.port, name)}"
        urls = f"amqps://localhost:{free_port()};{second}"
        host = Host(lab, broker_url=urls, broker_use_ssl={"ca_certs": str(authority.file)})
        return own_app(f"{urls}?ssl_ca_certs={authority.file}"), host.app

    def connect_as_a_worker(app):
        app.connection_for_read().clone().ensure_connection(max_retries=1).release()

    server, good, bad = lab.server(), apps("127.0.0.1"), apps("localhost")
    connect_as_a_worker(good[0])
    with pytest.raises(OperationalError, match="mismatch"):
        connect_as_a_worker(bad[0])
    for app in good:
        reach_the_broker(app, server)
    for app in bad:
        with pytest.raises(duedate.ServiceError, match=MISNAMED):
            reach_the_broker(app, server)
