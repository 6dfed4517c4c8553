"""Keeps account of a run's units: each is pending until its one report is counted. No I/O here."""

import math
from collections.abc import Iterable

from duedate.model.outcome import Milestone, StoppedBy, relative_gap
from duedate.model.progress import Progress
from duedate.planners.base import Planner, Standing
from duedate.run.caps import Cap
from duedate.run.outcome import rule_broken_by
from duedate.run.records import Checkpoint
from duedate.run.request import Request
from duedate_worker.errors import InputError
from duedate_worker.messages.units import Incumbent, Report, Unit

MOST_ATTEMPTS = 5
_MOST_MILESTONES = 200


class Ledger:
    """Gets units from the planner, checks their reports, and keeps the checkpoint up to date.

    `pending` has the units without a report, by id. `token` names the run's present owner.
    """

    def __init__(
        self,
        request: Request,
        planner: Planner,
        checkpoint: Checkpoint,
        pending: dict[str, Unit],
        token: str,
        caps: Iterable[Cap] = (),
    ) -> None:
        self.request, self.checkpoint, self.pending = request, checkpoint, pending
        self._planner, self._token = planner, token
        self._ids_given, self._unit_seconds, self._workers = 0, 0.0, 1
        self._seconds_before, self._evaluated_before = checkpoint.seconds, checkpoint.evaluated
        own = request.options.time_limit
        self._cap = min([*caps, *([] if own is None else [Cap(own, "")])], default=None)
        self.work_seconds = 0.0
        """What the units that this ledger has counted took, in all."""

    @property
    def cost(self) -> float | None:
        return self.checkpoint.best.cost if self.checkpoint.best else None

    @property
    def second_cost(self) -> float | None:
        return self.checkpoint.best.second_cost if self.checkpoint.best else None

    @property
    def seconds_left(self) -> float | None:
        return None if self._cap is None else max(0.0, self._cap.seconds - self.checkpoint.seconds)

    def plan(self, workers: int) -> bool:
        """Add a unit, unless enough are pending or the planner has none. Say if one was added."""
        self._workers = workers
        if self._is_full(workers):
            return False
        work = self._planner.next_work(self._standing())
        if work is not None:
            version = self.request.instance.version
            self._add(Unit(version=version, serial=self.checkpoint.issued, work=work))
            self.checkpoint.issued += 1
        return work is not None

    def slack(self, workers: int) -> float:
        """The seconds for which the loop may pause, since every worker has a unit in reserve."""
        return self._unit_seconds / 8 if self._is_full(workers) else 0.0

    def accept(self, unit_id: str, text: str) -> None:
        """Count a report, unless its unit is done already."""
        unit = self.pending.pop(unit_id, None)
        if unit is None:
            return
        checkpoint = self.checkpoint
        try:
            report = Report.loads(text)
            self._planner.require_readable(report, unit.work)
            better = report.best if report.best and report.best.beats(checkpoint.best) else None
            error = report.error or (better and self._fault_in(better))
        except InputError as malformed:
            error = str(malformed)
        if error:
            unit = unit.model_copy(update={"work": self._planner.second_try(unit.work, error)})
            self.count_failure(
                self._add(unit), error
            )  # Under a new id, since the old one has a report.
            return
        checkpoint.best = better or checkpoint.best
        checkpoint.evaluated += report.evaluated
        self._unit_seconds = report.seconds
        self.work_seconds += report.seconds
        checkpoint.failures.pop(unit.serial, None)
        self._planner.absorb(report, unit.work, self._standing())

    def count_failure(self, unit_id: str, cause: str) -> None:
        """Count an attempt that started and failed. Waiting in a queue is never one."""
        unit, failures = self.pending[unit_id], self.checkpoint.failures
        failures[unit.serial] = failures.get(unit.serial, 0) + 1
        if failures[unit.serial] >= MOST_ATTEMPTS:
            self.checkpoint.error = (
                f"unit {unit_id} ({unit.work.kind}) failed {MOST_ATTEMPTS} times: {cause}"
            )

    def update_status(self, seconds: float) -> StoppedBy | None:
        """Bring the clock, the bound and the history up to date, and say if the run is over."""
        checkpoint, cost, standing = self.checkpoint, self.cost, self._standing()
        checkpoint.seconds = self._seconds_before + seconds
        checkpoint.lower_bound = self._planner.lower_bound(standing)
        checkpoint.second_bound = self._planner.second_bound(standing)
        if cost is not None:
            self._record_milestone(Milestone(checkpoint.seconds, cost, checkpoint.lower_bound))
        if checkpoint.error:
            return "failure"
        if self._planner.is_finished(standing):
            return "completed"
        gap = None if cost is None else relative_gap(cost, checkpoint.lower_bound)
        wanted = self.request.options.gap
        if gap is not None and wanted is not None and gap <= wanted:
            return "gap"
        if self._cap is None or self.seconds_left:
            return None
        checkpoint.notes = (self._cap.note,) if self._cap.note else ()
        return "time_limit"

    def progress(self, run_id: str, workers: int) -> Progress:
        checkpoint, total, limit = self.checkpoint, self._planner.total, self.seconds_left
        shares, waits = [], []
        if limit is not None:
            shares.append(checkpoint.seconds / (checkpoint.seconds + limit) if limit else 1.0)
            waits.append(limit)
        if total is not None:
            shares.append(checkpoint.evaluated / total)
            done = checkpoint.evaluated - self._evaluated_before
            if done and total < 1e30:
                pace = (checkpoint.seconds - self._seconds_before) / done
                waits.append((total - checkpoint.evaluated) * pace)
        if (share := self._planner.share_done(self._standing())) is not None:
            shares.append(share)
            waits += [checkpoint.seconds * (1 - share) / share] if share else []
        return Progress(
            run_id=run_id,
            method=self.request.options.method,
            seconds=checkpoint.seconds,
            schedules_evaluated=checkpoint.evaluated,
            cost=self.cost,
            lower_bound=checkpoint.lower_bound,
            fraction=max(shares, default=None),
            seconds_left=min(waits, default=None),
            workers=workers,
            weighted_flow_time=self.second_cost,
        )

    def _standing(self) -> Standing:
        return Standing(self.cost, self.pending.values(), self._workers, self.second_cost)

    def _is_full(self, workers: int) -> bool:
        """Are enough units pending? That is two for each worker, and four for any that join."""
        return len(self.pending) >= 2 * workers + 4

    def _add(self, unit: Unit) -> str:
        """Make a unit pending under a new id, and return that.

        The id has the owner's token, so no late report can be taken for another unit's.
        """
        unit_id = f"{self._token}-{self._ids_given}"
        self._ids_given += 1
        self.pending[unit_id] = unit
        return unit_id

    def _fault_in(self, claimed: Incumbent) -> str | None:
        """Say what is wrong with a worker's schedule or its cost, or None if nothing is."""
        problem = self.request.problem
        completion, schedule = claimed.unpacked(problem)
        if fault := rule_broken_by(schedule, self.request):
            return f"a worker reported a plan in which {fault}"
        objective = problem.objective
        rounding = 1e-14 * float((objective.early_weights + objective.late_weights) @ completion)
        for cost, said in zip(objective.score(completion), claimed.score, strict=True):
            if not math.isclose(cost or 0.0, said or 0.0, rel_tol=1e-10, abs_tol=rounding):
                return f"a worker reported the cost {said!r} for a schedule that costs {cost!r}"
        return None

    def _record_milestone(self, milestone: Milestone) -> None:
        history = self.checkpoint.history
        if not history or history[-1][1:] != milestone[1:]:
            if len(history) >= _MOST_MILESTONES:
                del history[1:-1:2]
            history.append(milestone)
