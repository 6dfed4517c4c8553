"""Starts `python -m duedate` quickly, as a fork of a process that has imported it already.

A new interpreter spends seconds on imports and kernels, and the suite starts hundreds. A fork is a
process like any other, with its own session, environment, folder, streams and exit status. The
server of `multiprocessing` would not do: its children skip the interpreter's normal exit, and it
reaps them at once, after which their ids are no longer safe to signal.
"""

import atexit
import gc
import importlib
import os
import pkgutil
import runpy
import signal
import subprocess
import sys
import threading
import time
from functools import cache
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle, send_handle
from pathlib import Path

is_enabled = False
"""Only pytest turns it on. The benchmarks share `tests.processes`, and measure real starts."""

_IMPORTED_AHEAD = (
    "celery.app.amqp",
    "celery.app.control",
    "celery.apps.worker",
    "celery.backends.redis",
    "celery.concurrency.prefork",
    "celery.worker.components",
    "celery.worker.consumer",
    "duedate_worker.service.standalone",
    "kombu.transport.redis",
)
"""Besides the modules of `duedate`."""
_READ_AT_START = ("PYTHON", "NUMBA_", "FORKED_BY_", "LANG", "LC_", "TZ")
"""Prefixes of the variables that would come too late for a fork."""


def can_start(command, variables):
    """Is it our command, or a test's variant of it, with no `variables` that need a real start?"""
    return (
        is_enabled
        and command[:2] == [sys.executable, "-m"]
        and (command[2] == "duedate" or command[2].startswith("tests."))
        and not any(name.startswith(_READ_AT_START) for name in variables)
    )


class Fork:
    """The part of `subprocess.Popen` that tests use. Its input is a pipe, and its output files."""

    def __init__(self, command, *, stdout, stderr, cwd, env):
        self.args, self.returncode = command, None
        reader, writer = os.pipe()
        self.stdin = os.fdopen(writer, "wb")
        streams = reader, stdout.fileno(), stderr.fileno()
        self.pid = _ask(("start", command[2:], str(cwd), env), streams)
        os.close(reader)

    def poll(self):
        with _lock:
            if self.returncode is None:
                self.returncode = _ask(("poll", self.pid))
        return self.returncode

    def wait(self, timeout=float("inf")):
        give_up_at = time.monotonic() + timeout
        while self.poll() is None:
            if time.monotonic() > give_up_at:
                raise subprocess.TimeoutExpired(self.args, timeout)
            time.sleep(0.01)
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


_lock = threading.RLock()


def _ask(request, streams=()):
    with _lock:
        connection = _connection()
        connection.send((number := time.monotonic_ns(), request))
        for stream in streams:
            send_handle(connection, stream, None)
        while (reply := connection.recv())[0] != number:
            pass  # Ctrl-C kept an earlier request from reading its reply.
        return reply[1]


@cache
def _connection():
    """Start the server. It ends when this process closes the connection, or dies."""
    ours, theirs = Pipe()
    with theirs:
        server = subprocess.Popen(
            [sys.executable, "-m", __name__, str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            cwd=Path(__file__).parents[1],
            env=_first_environment,
            pass_fds=[theirs.fileno()],
            start_new_session=True,
        )
    atexit.register(lambda: (ours.close(), server.wait()))
    return ours


_first_environment = dict(os.environ)
"""From before any test has changed it."""


def _serve(connection):
    """Answer requests. It returns only in a fork, with the module to run and its arguments."""
    _import_ahead()
    while True:
        try:
            number, request = connection.recv()
        except (EOFError, ConnectionError):
            os._exit(0)
        match request:
            case "poll", pid:
                ended, status = os.waitpid(pid, os.WNOHANG)
                connection.send((number, os.waitstatus_to_exitcode(status) if ended else None))
            case "start", arguments, folder, environment:
                streams = [recv_handle(connection) for _ in range(3)]
                if "worker" in arguments:
                    _load_kernels()
                gc.freeze()  # Else a fork's collections would copy every page.
                if not os.fork():
                    os.setsid()
                    connection.send((number, os.getpid()))  # Its group can be signalled now.
                    connection.close()
                    _take_on(streams, folder, environment)
                    return arguments
                for stream in streams:
                    os.close(stream)


def _import_ahead():
    ours = pkgutil.walk_packages(importlib.import_module("duedate").__path__, "duedate.")
    for module in (*_IMPORTED_AHEAD, *(each.name for each in ours)):
        if module not in ("duedate.__main__", "duedate.app"):  # The app reads its settings.
            importlib.import_module(module)


def _load_kernels():
    from duedate_worker.engines.registry import all_kernels
    from duedate_worker.kernels.loading import warm_up

    warm_up(all_kernels())


def _take_on(streams, folder, environment):
    """Give a fork what `Popen` would give a new process."""
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for target, stream in enumerate(streams):
        os.dup2(stream, target)
        os.close(stream)
    # The old object remembers that it could seek, which a pipe cannot.
    sys.stdin = sys.__stdin__ = os.fdopen(0, errors=sys.stdin.errors, closefd=False)


if __name__ == "__main__":
    sys.argv = _serve(Connection(int(sys.argv[1])))
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
