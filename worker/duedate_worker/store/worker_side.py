"""What a worker does to a run: claim a unit, keep its lease, and report."""

from typing import NamedTuple

from duedate_worker.messages.units import Report
from duedate_worker.model.score import Score
from duedate_worker.store.scripts import ScriptedRun


class Claim(NamedTuple):
    """The JSON that a unit needs, left unparsed so that a fault in it can be reported."""

    unit: str
    instance: str
    best: str
    """Empty while the run has no schedule."""
    lease_seconds: float
    seconds_left: float | None
    workers: int = 1
    populations: tuple[str, ...] = ()


class Renewal(NamedTuple):
    wanted: bool
    best: str
    """Empty unless the run has a better schedule than the worker knows."""


class WorkerSide(ScriptedRun):
    def claim(self, unit_id: str, worker: str) -> Claim | str:
        """Lease a unit, or say why it is not to be worked on."""
        reply = self._call("claim", unit_id, worker)
        if isinstance(reply, str):
            return reply
        unit, instance, best, lease_ms, left_ms, workers, populations = reply
        seconds = lease_ms / 1000, None if left_ms < 0 else left_ms / 1000
        return Claim(unit, instance, best, *seconds, workers, tuple(filter(None, populations)))

    def renew(self, unit_id: str, worker: str, known: Score | None) -> Renewal:
        wanted, best = self._call("renew", unit_id, worker, known.as_text() if known else "")
        return Renewal(bool(wanted), best)

    def report(self, unit_id: str, report: Report, population: str = "") -> bool:
        """File the report and update the run's best. Only a unit's first report counts."""
        best = report.best
        offer = (best.dumps(), best.score.as_text(), best.serial) if best else ()
        return bool(self._call("report", unit_id, report.dumps(), population, *offer))
