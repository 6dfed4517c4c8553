"""What a worker does to a run: claim a unit, keep its lease, and report."""

from typing import NamedTuple

from duedate_worker.messages.units import Report
from duedate_worker.store.scripts import ScriptedRun


class Claim(NamedTuple):
    """The JSON that a unit needs, left unparsed so that a fault in it can be reported."""

    unit: str
    instance: str
    best: str
    """Empty while the run has no schedule."""
    lease_seconds: float
    seconds_left: float | None


class Renewal(NamedTuple):
    wanted: bool
    best: str
    """Empty unless the run has a schedule below the cost that the worker knows."""


class WorkerSide(ScriptedRun):
    def claim(self, unit_id: str, worker: str) -> Claim | str:
        """Lease a unit, or say why it is not to be worked on."""
        reply = self._call("claim", unit_id, worker)
        if isinstance(reply, str):
            return reply
        unit, instance, best, lease_ms, left_ms = reply
        return Claim(unit, instance, best, lease_ms / 1000, None if left_ms < 0 else left_ms / 1000)

    def renew(self, unit_id: str, worker: str, known_cost: float | None) -> Renewal:
        wanted, best = self._call(
            "renew", unit_id, worker, "" if known_cost is None else known_cost
        )
        return Renewal(bool(wanted), best)

    def report(self, unit_id: str, report: Report) -> bool:
        """File the report and update the run's best. Only a unit's first report counts."""
        best = report.best
        offer = (best.dumps(), best.cost, best.serial) if best else ()
        return bool(self._call("report", unit_id, report.dumps(), *offer))
