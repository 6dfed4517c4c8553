import ssl
import subprocess
import sys
from pathlib import Path

import pytest
from celery import Celery

from duedate_worker import InputError
from duedate_worker.connections import RedisAddress, locate_redis
from duedate_worker.connections.broker import broker_connection
from duedate_worker.cores import available_cores
from duedate_worker.redaction import redact
from duedate_worker.service.configuration import create_app
from duedate_worker.service.heartbeat import clear_heartbeat
from duedate_worker.settings import Settings
from tests.facts import naming
from tests.processes import ROOT


def test_a_flag_wins_over_our_variable_and_that_over_celerys(monkeypatch):
    def broker(flag=None):
        return create_app(Settings.load(broker_url=flag)).connection_for_write().hostname

    monkeypatch.setenv("CELERY_BROKER_URL", "redis://celery.invalid")
    assert broker() == "celery.invalid"
    monkeypatch.setenv("DUEDATE_BROKER_URL", "redis://ours.invalid")
    assert broker() == "ours.invalid"
    assert broker("redis://flag.invalid") == "flag.invalid"


def test_without_a_broker_our_app_does_not_fall_back_on_this_machine():
    with pytest.raises(InputError, match="needs a broker"):
        create_app(Settings.load()).connection_for_write()


def test_a_bad_variable_is_named(monkeypatch):
    monkeypatch.setenv("DUEDATE_METRICS_PORT", "tcp://redis.invalid")
    with pytest.raises(InputError, match=naming("DUEDATE_METRICS_PORT", "integer")):
        Settings.load()


def test_every_setting_is_documented():
    manual = (ROOT / "docs" / "settings.md").read_text()
    assert [name for name in Settings.model_fields if f"DUEDATE_{name.upper()}" not in manual] == []


@pytest.mark.parametrize(
    ("ours", "broker", "expected"),
    [
        ("redis://ours.invalid/3", "redis://broker.invalid", {"host": "ours.invalid", "db": 3}),
        (None, "redis://u:p%2F@broker.invalid", {"host": "broker.invalid", "password": "p/"}),
        (None, "amqp://broker.invalid", {"host": "backend.invalid"}),
        (None, "redis+socket:///none/r.sock?virtual_host=2", {"path": "/none/r.sock", "db": 2}),
        ("unix:///none/r.sock?db=4", "amqp://broker.invalid", {"path": "/none/r.sock", "db": 4}),
        (None, "rediss://broker.invalid", {"ssl_check_hostname": True}),
        (None, "rediss://broker.invalid?ssl_cert_reqs=CERT_NONE", {"ssl_cert_reqs": ssl.CERT_NONE}),
    ],
)
def test_runs_live_in_our_redis_else_the_broker_else_the_backend(ours, broker, expected):
    app = Celery(broker=broker, backend="redis://backend.invalid", set_as_current=False)
    client = locate_redis(Settings.load(redis_url=ours), app).client()
    assert expected.items() <= client.connection_pool.connection_kwargs.items()


@pytest.mark.parametrize(
    "url",
    [
        "hunter2",
        *(f"redis://:{word}@host" for word in ("hunter/2", "#hunter", "?hunter", "a hunter")),
    ],
)
def test_a_malformed_url_is_refused_without_repeating_it(url):
    with pytest.raises(InputError, match="malformed") as refusal:
        create_app(Settings.load(broker_url=url)).connection_for_write()
    assert "hunter" not in str(refusal.value)


@pytest.mark.parametrize("option", ["colour=1", "socket_timeout=abc"])
def test_an_unusable_option_in_a_url_is_refused(option):
    with pytest.raises(InputError, match="unusable option"):
        RedisAddress(f"redis://host.invalid?{option}", {}).client()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("at amqp://me:s3@cret@host:1//.", "at amqp://me:***@host:1//."),
        ("sentinel://:a@one;sentinel://:b@two", "sentinel://:***@one;sentinel://:***@two"),
        ("unix:///r.sock?password=abc&db=1", "unix:///r.sock?password=***&db=1"),
        ("redis://host:6380/0", "redis://host:6380/0"),
    ],
)
def test_passwords_are_masked(text, expected):
    assert redact(text) == expected


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 8),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu.max": "150000 100000"}, 2),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_concurrency_follows_the_containers_quota(files, cores, tmp_path, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert available_cores(tmp_path) == cores


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import duedate.cli", ["celery", "redis", "numba", "jinja2"]),
        ("import duedate; duedate.search", ["numba"]),
        ("import duedate_worker.app", ["numba", "duedate"]),
        ("import duedate_worker.engines.lagrangian.tree.explore", ["celery", "redis", "duedate"]),
    ],
)
def test_imports_run_one_way_and_connect_to_nothing(code, absent):
    script = (
        "import sys; sys.addaudithook(lambda event, _: event == 'socket.connect' and sys.exit(9))\n"
        f"{code}\nprint([name for name in {absent} if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_checking_the_heartbeat_file_never_makes_the_worker_look_ready(tmp_path, monkeypatch):
    (file := tmp_path / "heartbeat").write_text("a killed predecessor's")
    monkeypatch.setattr(Path, "touch", lambda path: pytest.fail(f"{path} was there for a moment"))
    clear_heartbeat(file)
    assert list(tmp_path.iterdir()) == []


def test_on_rabbitmq_follow_ups_are_confirmed_and_tickets_are_not():
    app = create_app(Settings(broker_url="amqp://host.invalid"))
    assert app.pool.connection.transport_options["confirm_publish"]
    assert not broker_connection(app).transport_options["confirm_publish"]
