"""A URL works, or is refused in a sentence."""

import pytest
from celery import Celery

import duedate
from duedate_worker.service.configuration import create_app
from duedate_worker.settings import Settings
from tests.integration.host import PAPER, assert_a_search_works
from tests.processes import CELERY, free_port, run_duedate

USUAL = [
    "db=1",
    "socket_timeout=7.5",
    "socket_connect_timeout=2",
    "socket_keepalive=true",
    "health_check_interval=10",
    "retry_on_timeout=yes",
    "max_connections=20",
    "client_name=planning",
    "protocol=3",
    "decode_responses=True",
    "password=p%2F%40",
]
UNUSABLE = {
    "redis://HERE/zero": "database as a number",
    "redis://HERE?db=-1": "database as a number",
    "redis://HERE?socket_timeout=soon": "socket_timeout should be a valid number",
    "redis://HERE?socket_timeout=nan": "socket_timeout should be",
    "redis://HERE?protocol=9": "protocol should be",
    "redis://HERE?colour=red": "colour is unknown",
    "redis://HERE?credential_provider=no.such:Thing": "unusable option",
    "redis://HERE;amqp://HERE": "different kinds",
    "redis://a..invalid": "malformed",
    "rediss://HERE?ssl_cert_reqs=maybe": "ssl_cert_reqs should be",
    "rediss://HERE?ssl_ca_certs=/none/ca.pem": "/none/ca.pem, which cannot be read",
    "unix://": "malformed",
    "unix:///none/r.sock?ssl_cert_reqs=none": "has no TLS",
    "sentinel://HERE": "DUEDATE_SENTINEL_MASTER",
    "rediscluster://HERE": "Redis Cluster is not supported",
    "redis+cluster://HERE": "Redis Cluster is not supported",
    "redis+tls://HERE": "knows no broker",
    "amqp://HERE?heartbeat=often": "heartbeat should be",
    "amqp://HERE?cacertfile=ca.pem": "cacertfile is unknown",
    "amqps://HERE?ssl_ca_certs=/none/ca.pem": "cannot be read",
    "http://HERE": "knows no broker",
    "zookeeper://HERE": "Celery cannot use",  # Its library is not installed.
}


def nowhere(url):
    return url.replace("HERE", f"127.0.0.1:{free_port()}")


@pytest.mark.parametrize("option", [*USUAL, "protocol=2"])
@pytest.mark.parametrize("scheme", ["redis", "unix"])
def test_each_usual_option_suits_runs_the_broker_and_results(lab, scheme, option, tmp_path_factory):
    socket = tmp_path_factory.mktemp("s") / "r"
    server = lab.server("--unixsocket", socket)
    if "password" in option:
        server.client.config_set("requirepass", "p/@")
    url = f"unix://{socket}?{option}" if scheme == "unix" else f"{server.url}?{option}"
    with create_app(Settings.load(broker_url=url)) as app, duedate.Cluster(app=app) as cluster:
        assert cluster.runs() == []
        app.send_task("duedate.solve", [PAPER], ignore_result=True)
        assert app.backend.client.llen("duedate") == 1
    assert list(server.client.info("keyspace")) == ["db1" if option == "db=1" else "db0"]


@pytest.mark.slow
def test_a_worker_and_a_producer_take_them_all_at_once(lab):
    server = lab.server()
    server.client.config_set("requirepass", "p/@")
    url = f"{server.url}?{'&'.join(USUAL)}"
    lab.worker(url)
    assert_a_search_works(broker=url)
    with create_app(Settings.load(broker_url=url)) as client:
        sent = client.send_task("duedate.solve", [PAPER])
        assert sent.get(60)["cost"] == 7


@pytest.mark.slow
def test_the_usual_options_of_amqp(lab, shared_rabbit, own_queue):
    options = "heartbeat=30&connect_timeout=3&read_timeout=9&confirm_publish=1&login_method=PLAIN"
    url, server = f"{shared_rabbit.url}?{options}", lab.server()
    lab.worker(url, "--redis", server.url, DUEDATE_QUEUE=own_queue)
    assert_a_search_works(broker=url, redis=server.url)


@pytest.mark.parametrize(("url", "message"), UNUSABLE.items())
def test_an_unusable_broker_url_is_an_input_error(service, url, message):
    with pytest.raises(duedate.InputError, match=message):
        assert_a_search_works(broker=nowhere(url), redis=service.url)


@pytest.mark.parametrize("url", [url for url in UNUSABLE if url.startswith(("redis:", "unix"))])
def test_an_unusable_redis_url_is_an_input_error(service, url):
    with pytest.raises(duedate.InputError, match=UNUSABLE[url]):
        assert_a_search_works(broker=service.url, redis=nowhere(url))


@pytest.mark.parametrize("ending", ["?db=1", "/zero", "?ssl_cert_reqs=maybe"])
def test_a_hosts_url_that_celery_cannot_use_is_an_input_error(service, ending):
    host = Celery(broker=nowhere(f"redis://HERE{ending}"), set_as_current=False)
    with pytest.raises(duedate.InputError):
        assert_a_search_works(app=host, redis=service.url)


@pytest.mark.slow
@pytest.mark.parametrize("url", ["redis://HERE/zero", "sentinel://HERE", "amqp://HERE?colour=red"])
def test_a_worker_refuses_an_unusable_url_without_a_traceback(lab, url):
    ours = run_duedate("worker", "--broker", nowhere(url))
    celerys = lab.start(*CELERY, "-A", "duedate_worker.app", "-b", nowhere(url), "worker")
    assert (ours.returncode, celerys.wait()) == (2, 2)
    for said in ours.stderr, celerys.stderr:
        assert "URL" in said
        assert "Traceback" not in said
