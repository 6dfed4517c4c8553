"""Compile kernels into the cache in several processes, since numba uses one core in each.

They are plain subprocesses that run this module. `multiprocessing` would refuse to start them from
a Celery pool's process, and on macOS would run the user's main module again.
"""

import contextlib
import os
import pkgutil
import selectors
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence

from duedate_worker.collector import collecting_seldom
from duedate_worker.cores import available_cores, available_memory_bytes
from duedate_worker.kernels.cache import locked, shared_directory

_BYTES_A_PROCESS = 500_000_000


def compile_in_parallel(kernels: Sequence[str]) -> Iterator[str]:
    """Yield each warm-up as it is done. The caller must compile those that are left.

    All are left if only one process could work, if there is no cache to hand the results over, or
    if another process is doing this already, and so has the cores.
    """
    directory = shared_directory()
    if directory and process_count(len(kernels)) > 1:
        with locked(directory / "parallel.lock", wait=False) as is_ours:
            if is_ours:
                yield from compile_in_subprocesses(kernels, os.environ)


def process_count(warm_ups: int) -> int:
    room = available_memory_bytes() // _BYTES_A_PROCESS - 1  # The caller needs memory too.
    return max(min(warm_ups, available_cores(), room), 1)


def compile_in_subprocesses(kernels: Sequence[str], variables: Mapping[str, str]) -> Iterator[str]:
    """Give each process the next warm-up when it is free, and yield those that succeed."""
    waiting = list(kernels)
    with contextlib.ExitStack() as stack, selectors.DefaultSelector() as busy:

        def assign(process: "subprocess.Popen[bytes]") -> None:
            assert process.stdin
            assert process.stdout
            name = waiting.pop(0)
            with contextlib.suppress(BrokenPipeError):  # Its output then ends, too.
                process.stdin.write(f"{name}\n".encode())
            busy.register(process.stdout, selectors.EVENT_READ, (process, name))

        for _ in range(process_count(len(kernels))):
            with contextlib.suppress(OSError):  # There may be a limit on processes.
                process = stack.enter_context(_start(variables))
                stack.callback(process.kill)
                assign(process)
        while busy.get_map():
            for key, _ in busy.select():
                busy.unregister(key.fileobj)
                process, name = key.data
                if os.read(key.fd, 1):
                    if waiting:
                        assign(process)
                    yield name


def _start(variables: Mapping[str, str]) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # A fault shows again when the caller compiles what is left.
        env={**variables, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )


def _serve() -> None:
    """Call each warm-up that is named on standard input, and answer with one byte."""
    answers = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # numba's debugging options print.
    for line in sys.stdin:
        pkgutil.resolve_name(line.strip())()
        os.write(answers, b".")


if __name__ == "__main__":
    with collecting_seldom():
        _serve()
