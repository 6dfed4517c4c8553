"""One replay, plan after plan. It can stop after any plan, and go on later with the same result."""

from collections.abc import Callable

import numpy as np

from duedate_worker.replay.floor import Floor
from duedate_worker.replay.open_work import OpenWork
from duedate_worker.replay.policies import planned
from duedate_worker.replay.stream import Stream
from duedate_worker.replay.trial import Trial


def go_on(stream: Stream, trial: Trial, floor: Floor, should_stop: Callable[[], bool]) -> int:
    """Plan and work until the floor is finished or it is time to stop. Returns the plans made."""
    factors, made = stream.drawn_factors(trial.seed), 0
    while not (floor.is_finished or (made and should_stop())):
        floor.plans += 1
        if not any(station.waiting for station in floor.stations):  # Until the next order comes.
            floor.plans = int(stream.first_plans[stream.first_plans >= floor.plans].min())
        _plan(stream, trial, floor)
        floor.work(stream, factors)
        made += 1
    return made


def _plan(stream: Stream, trial: Trial, floor: Floor) -> None:
    """Quote the new orders, and give every machine a new list."""
    new = np.flatnonzero(stream.first_plans == floor.plans)
    promises = trial.promised_dates(stream, floor.planned_finishes)
    work = OpenWork.of(stream, floor, new, promises, trial.margin)
    schedule = planned(stream, trial, work, floor.plans)
    finishes = schedule.completion_times(work.problem)
    floor.planned_finishes[new] = finishes[work.orders.searchsorted(new)]
    for station, sequence in zip(floor.stations, schedule.sequences, strict=True):
        listed = work.operations[sequence]
        station.waiting = listed[np.isnan(floor.starts[listed])].tolist()
