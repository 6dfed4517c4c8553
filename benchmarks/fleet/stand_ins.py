"""Workers that sleep instead of computing: `-m benchmarks.fleet.stand_ins URL COUNT RECORDING`.

Each is a thread that takes tickets from the broker's list, and claims, renews and reports as a
worker does. It prints when each sleep began and ended.
"""

import base64
import itertools
import json
import os
import pickle
import statistics
import sys
import threading
import time
from collections import defaultdict
from pathlib import Path

import redis

from benchmarks.fleet.recording import Recording
from duedate_worker.messages.replays import Replay
from duedate_worker.messages.units import Branch, Range, Report, Slice, Unit, Work
from duedate_worker.settings import Settings
from duedate_worker.store.worker_side import WorkerSide
from duedate_worker.units.lease import RENEWAL_SECONDS


class Playback:
    def __init__(self, recording: Recording) -> None:
        reports = [report for _, report in recording.units]
        self._last_few = itertools.cycle(reports[-3:])
        self._usual_seconds = statistics.mean(report.seconds for report in reports)
        is_a_replay = isinstance(recording.units[0][0], Replay)
        self._is_exact = is_a_replay or recording.proven is not None
        """Does each unit get the report that was recorded for it?"""
        self._reports = defaultdict(list)
        for work, report in recording.units if self._is_exact else ():
            self._reports[self._key(work)].append(report)

    def report_on(self, work: Work) -> Report:
        if not self._is_exact:
            report = next(self._last_few)
            if isinstance(work, Slice):
                return report.model_copy(update={"seconds": work.seconds})
            count = work.count if isinstance(work, Range) else len(work.lengths)
            seconds = report.seconds * count / report.evaluated
            return report.model_copy(update={"evaluated": count, "seconds": seconds})
        if recorded := self._reports[self._key(work)]:
            return recorded.pop(0)
        if isinstance(work, Slice):
            return Report(seconds=work.seconds)
        # The recording had a better order by now, and dropped this node.
        return Report(seconds=self._usual_seconds, closed_bound=work.node.bound)

    @staticmethod
    def _key(work: Work) -> object:
        if isinstance(work, Replay):
            return work.trial, work.floor and work.floor.plans
        return work.node if isinstance(work, Branch) else work.seed


def stand_in(url: str, name: str, playback: Playback, settings: Settings) -> None:
    client = redis.Redis.from_url(
        url, decode_responses=True, single_connection_client=True, socket_timeout=None
    )
    while True:
        envelope = json.loads(client.brpop([settings.queue])[1])
        [ticket], _, _ = json.loads(base64.b64decode(envelope["body"]))
        run, unit_id = WorkerSide(client, settings.key_prefix, ticket["run_id"]), ticket["unit_id"]
        if isinstance(claim := run.claim(unit_id, name), str):
            continue
        report = playback.report_on(Unit.loads(claim.unit).work)
        began = time.monotonic()
        ends = began + report.seconds
        os.write(1, f"{began} {ends}\n".encode())
        while ends - time.monotonic() > RENEWAL_SECONDS:
            time.sleep(RENEWAL_SECONDS)
            run.renew(unit_id, name, None)
        time.sleep(max(0, ends - time.monotonic()))
        run.report(unit_id, report)


if __name__ == "__main__":
    url, count, file = sys.argv[1:]
    playback, settings = Playback(pickle.loads(Path(file).read_bytes())), Settings.load()
    for number in range(int(count)):
        threading.Thread(target=stand_in, args=[url, str(number), playback, settings]).start()
