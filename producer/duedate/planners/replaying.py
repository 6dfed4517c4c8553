"""`replay`: a replay for each policy, margin and seed, each in as many units as it takes."""

import numpy as np

from duedate.model.replay_points import chosen, points_of, seeds_of
from duedate.model.replay_tallies import Loading, ReplayState, Tally
from duedate.planners.base import Planner, PlannerState, Standing
from duedate.planners.margins import margins_to_try
from duedate_worker.errors import InputError
from duedate_worker.messages.replays import Replay, ReplayFacts
from duedate_worker.messages.units import Report, Work
from duedate_worker.replay import review
from duedate_worker.replay.stream import Stream
from duedate_worker.replay.trial import Policy, Trial

_SECONDS = 1.0
_OPERATIONS_PER_SECOND = 5000
"""A long history gets longer units, or reading it would take much of each."""
_EFFORT: dict[Policy, float] = {"plan": 1.0, "forward_loading": 0.05, "rule": 0.05}
"""Roughly, for the progress."""


class Replaying(Planner):
    def __init__(self, state: PlannerState, stream: Stream, asked: ReplayFacts, seed: int) -> None:
        super().__init__(state)
        state.replays = self._own = state.replays or ReplayState()
        self._stream, self._asked, self._seed = stream, asked, seed
        self._seconds = max(_SECONDS, len(stream.factors) / _OPERATIONS_PER_SECOND)
        self._choose_trials()

    def next_work(self, standing: Standing) -> Work | None:
        if self._own.paused:
            return self._own.paused.pop(0)
        under_way = {work.trial for work in _replays(standing)}
        trial = next((each for each in self._open if each not in under_way), None)
        return trial and Replay(**trial._asdict(), seconds=self._seconds)

    def require_readable(self, report: Report, work: Work) -> None:
        assert isinstance(work, Replay)
        if report.error:
            return
        if report.floor is None or report.floor.plans <= (work.floor.plans if work.floor else 0):
            raise InputError("a worker reported a replay that has not gone on")
        floor = report.floor.floor(self._stream)
        if floor.is_finished and (fault := review.rule_broken_on(self._stream, work.seed, floor)):
            raise InputError(f"a worker reported a replay in which {fault}")

    def absorb(self, report: Report, work: Work, standing: Standing) -> None:
        assert isinstance(work, Replay)
        assert report.floor is not None
        stream, own, floor = self._stream, self._own, report.floor.floor(self._stream)
        if not floor.is_finished:
            own.paused.append(work.model_copy(update={"floor": report.floor}))
            return
        if work.policy == "forward_loading":
            times = {"completions": review.completion_times(stream, floor)}
            own.loadings.append(
                Loading(seed=work.seed, planned_finishes=floor.planned_finishes, **times)
            )
        else:
            own.tallies.append(Tally.of(stream, work.trial, floor))
            self._drop_unwanted_misses()
        self._choose_trials()

    def is_finished(self, standing: Standing) -> bool:
        return not self._open

    def share_done(self, standing: Standing) -> float:
        partly = sum(
            _EFFORT[work.policy] * float(np.isfinite(work.floor.ends).mean())
            for work in (*self._own.paused, *_replays(standing))
            if work.floor
        )
        left = sum(_EFFORT[trial.policy] for trial in self._open) - partly + self._unchosen_effort
        return 1 - left / self._effort

    def _choose_trials(self) -> None:
        """Work out which replays are still wanted, by the results so far."""
        stream, own, asked = self._stream, self._own, self._asked
        wanted: list[Trial] = []
        self._unchosen_effort = 0.0
        policy: Policy
        for policy in ("forward_loading", "plan", "rule"):
            seeds = seeds_of(policy, stream, self._seed)
            if policy == "forward_loading":
                margins = [0.0]
            elif policy == "plan" and asked.margin is not None:
                margins = [asked.margin]
            else:
                points = points_of(policy, stream, own.tallies)
                margins, to_come = margins_to_try(policy, stream, asked.on_time, points)
                self._unchosen_effort += to_come * len(seeds) * _EFFORT[policy]
            wanted += [Trial(policy, margin, seed) for margin in margins for seed in seeds]
        done = {tally.trial for tally in own.tallies}
        done |= {Trial("forward_loading", 0.0, each.seed) for each in own.loadings}
        self._open = [trial for trial in wanted if trial not in done]
        self._effort = sum(_EFFORT[trial.policy] for trial in wanted) + self._unchosen_effort

    def _drop_unwanted_misses(self) -> None:
        """A margin that is not the best so far will never be. This keeps the checkpoint small."""
        if points := points_of("plan", self._stream, self._own.tallies):
            best = chosen(points, self._asked.on_time).margin
            beaten = {point.margin for point in points} - {best}
            self._own.tallies = [
                each.model_copy(update={"misses": None}) if each.margin in beaten else each
                for each in self._own.tallies
            ]


def _replays(standing: Standing) -> list[Replay]:
    return [unit.work for unit in standing.pending if isinstance(unit.work, Replay)]
