"""The real producer, and a real server as both broker and Redis, before a fleet of stand-ins."""

import contextlib
import pickle
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import duedate
from benchmarks.fleet.recording import Recording
from tests.processes import Lab, Process, Server


@contextlib.contextmanager
def fleet(workers: int, recording: Recording) -> Iterator[tuple[duedate.Cluster, Server, Process]]:
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
        server, file = lab.server(), Path(folder, "recording")
        file.write_bytes(pickle.dumps(recording))
        stand_ins = lab.start(
            sys.executable, "-m", f"{__package__}.stand_ins", server.url, workers, file
        )
        stand_ins.wait_until(
            lambda: server.client.info("clients")["blocked_clients"] == workers, "all were waiting"
        )
        with duedate.Cluster(server.url) as cluster:
            yield cluster, server, stand_ins
        assert not stand_ins.stderr, stand_ins.stderr
