"""The parent of an embedded cluster's server and worker. It needs only the standard library.

It runs in a session of its own, out of reach of the terminal's Ctrl-C, and holds a pipe from the
producer. When the producer writes to the pipe, or ends in any way and so closes it, this removes
every process and file.

Arguments: the server program, the folder to work in, the file descriptor that becomes the worker's
standard input, and the worker's command.
"""

import contextlib
import ctypes
import os
import select
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

SOCKET, LOG, READY = "redis.sock", "log", "ready"

_PR_SET_CHILD_SUBREAPER = 36


def supervise(server: str, folder: Path, workers_input: int, worker: list[str]) -> None:
    producer = os.getppid()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    if sys.platform == "linux":  # Adopt the worker's pool, so that no zombie is left to init.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)
    folder.mkdir(mode=0o700)
    children: list[subprocess.Popen[bytes]] = []
    try:
        socket = str(folder / SOCKET)
        quiet = ["--save", "", "--loglevel", "warning", "--dir", str(folder)]
        children.append(_start([server, "--port", "0", "--unixsocket", socket, *quiet], folder))
        while not Path(socket).exists() and children[0].poll() is None:
            time.sleep(0.005)
        children.append(_start(worker, folder, workers_input))
        # A fork of the producer may keep the pipe open, so watch the producer itself as well.
        while not select.select([sys.stdin], [], [], 0.2)[0] and os.getppid() == producer:
            if any(child.poll() is not None for child in children):
                print((folder / LOG).read_text(errors="replace")[-2000:], flush=True)
                break
    finally:
        for child in children:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
        with contextlib.suppress(ChildProcessError):
            while True:
                os.wait()
        shutil.rmtree(folder, ignore_errors=True)


def _start(
    command: list[str], folder: Path, stdin: int = subprocess.DEVNULL
) -> "subprocess.Popen[bytes]":
    with (folder / LOG).open("ab") as log:
        return subprocess.Popen(
            command,
            stdin=stdin,
            stdout=log,
            stderr=log,
            env=os.environ | {"TMPDIR": str(folder)},
            process_group=0,
        )


if __name__ == "__main__":
    supervise(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]), sys.argv[4:])
