"""Real servers, workers and commands. A test only ever touches those that it started here."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import psutil
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from duedate.cluster.embedded import server_program
from tests import fork_server, reference
from tests.proxy import Proxy

ROOT = Path(__file__).resolve().parents[1]
DUEDATE = [sys.executable, "-m", "duedate"]
CELERY = [sys.executable, "-m", "celery"]


def patient_duedate(until_evaluated=1):
    """The command, with no time limit passing until so many schedules have been evaluated."""
    return [sys.executable, "-m", "tests.held_clock", until_evaluated]


def wait_for(condition, what="a condition", timeout=120):
    """Return the first true value of `condition`. The timeout only ends a test that has hung."""
    give_up_at = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < give_up_at, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def task_result(server, task_id, timeout=120):
    """Wait for what a task returns or raises, without a client of the result backend."""

    def stored():
        meta = json.loads(server.client.get(f"celery-task-meta-{task_id}") or "{}")
        return meta.get("status") in ("SUCCESS", "FAILURE") and meta["result"]

    return wait_for(stored, "a task's result", timeout)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _is_a_setting(name):
    return name.startswith(("DUEDATE_", "CELERY_")) and name != reference.VARIABLE


def forget_settings():
    """Keep this process from a broker that happens to be set in the developer's shell."""
    for name in list(filter(_is_a_setting, os.environ)):
        del os.environ[name]


def environment(**variables):
    """This process's environment, less anything that names a broker."""
    kept = {name: value for name, value in os.environ.items() if not _is_a_setting(name)}
    return kept | {name: str(value) for name, value in variables.items()}


def run_duedate(*arguments, stdin="", program=DUEDATE, **options):
    """Run the command to its end. The `options` are `cwd` and environment variables."""
    with tempfile.TemporaryDirectory() as folder:
        process = Process([*program, *arguments], Path(folder), **options)
        try:
            with contextlib.suppress(BrokenPipeError), process.popen.stdin as pipe:
                pipe.write(stdin.encode())
            code = process.popen.wait(timeout=600)
        finally:
            process.kill()
        return subprocess.CompletedProcess(arguments, code, process.stdout, process.stderr)


def duedate_json(*arguments, **options):
    done = run_duedate(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


class Process:
    """A command in a process group of its own, with its output in files."""

    def __init__(self, command, folder, *, cwd=ROOT, **variables):
        name = f"process-{time.monotonic_ns()}"
        self._out, self._err = folder / f"{name}.out", folder / f"{name}.err"
        command, env = list(map(str, command)), environment(**variables)
        start = partial(subprocess.Popen, stdin=subprocess.PIPE, start_new_session=True)
        if fork_server.can_start(command, variables):
            start = fork_server.Fork
        with self._out.open("w") as out, self._err.open("w") as err:
            self.popen = start(command, stdout=out, stderr=err, cwd=cwd, env=env)

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    @property
    def stderr_file(self):
        return self._err

    def children(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def signal_all(self, number):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.popen.pid, number)

    def wait(self):
        return self.popen.wait(timeout=180)

    def wait_until(self, condition, what):
        def holds():
            alive = self.popen.poll() is None
            value = condition()
            assert value or alive, f"it ended before {what}:\n{self.stdout}\n{self.stderr}"
            return value

        return wait_for(holds, what, timeout=300)

    def kill(self):
        if self.popen.returncode is None:
            self.signal_all(signal.SIGKILL)
        self.popen.wait()
        self.popen.stdin.close()


class Server:
    """A Valkey or Redis on a free port of the loopback interface."""

    def __init__(self, folder, *options, password=None):
        self.port, self._process = free_port(), None
        self._folder = folder / f"server-{self.port}"
        self._folder.mkdir()
        self._options = [*options, *(["--requirepass", password] if password else [])]
        login = f":{password}@" if password else ""
        self.url = f"redis://{login}127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(
            self.url, decode_responses=True, retry=Retry(NoBackoff(), 0)
        )
        self.start()

    @property
    def process(self):
        return self._process

    def start(self):
        own = ["--bind", "127.0.0.1", "--port", self.port, "--save", "", "--dir", self._folder]
        self._process = Process([server_program(), *own, *self._options], self._folder)
        self._process.wait_until(self._answers, "the server answered")

    def kill(self):
        self._process.kill()

    def forget(self):
        """Remove the snapshot, so that the next start is an empty one."""
        (self._folder / "dump.rdb").unlink(missing_ok=True)

    def _answers(self):
        with contextlib.suppress(redis.ConnectionError):
            return self.client.info("server")["process_id"] == self._process.popen.pid


class Lab:
    """Starts things in one folder, and ends them all."""

    def __init__(self, folder):
        self.folder = folder
        self._started = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for thing in reversed(self._started):
            thing.kill()

    def server(self, *options, password=None):
        self._started.append(Server(self.folder, *options, password=password))
        return self._started[-1]

    def proxy(self, target, host="127.0.0.1"):
        self._started.append(Proxy(target, host))
        return self._started[-1]

    def start(self, *command, **options):
        self._started.append(Process(command, self.folder, **options))
        return self._started[-1]

    def worker(
        self, broker, *arguments, concurrency=1, ready=True, gate=None, program=DUEDATE, **variables
    ):
        beat = self.folder / f"heartbeat-{time.monotonic_ns()}"
        if gate:
            program = [sys.executable, "-m", "tests.gated_worker", gate.folder]
        command = [*program, "worker", "--broker", broker, "--concurrency", concurrency]
        worker = self.start(*command, *arguments, DUEDATE_HEARTBEAT_FILE=beat, **variables)
        worker.heartbeat = beat
        if ready:
            worker.wait_until(beat.exists, "the worker was ready")
        return worker
