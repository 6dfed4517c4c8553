"""Fitting orders into a job shop, against trying every place for every operation."""

import itertools
import math
import random

import numpy as np
import pytest

from duedate.quoting.enquiry import Enquiry
from duedate.quoting.job_shop import insertion
from duedate.quoting.placing import place_orders
from duedate_worker.errors import InputError
from duedate_worker.model.check import broken_rule
from duedate_worker.model.dispatch import in_turn
from duedate_worker.model.forward_loading import forward_loaded
from duedate_worker.model.timing import timed
from tests.job_shops import problem_of, seeded_shop

TIE = 1e-7


class Book:
    """A seeded plan with promises near its ends. The shop's last jobs are the new orders."""

    def __init__(self, seed, *, old=4, orders=1, steps=3, machines=3, wants=False, now=0.0):
        dice, scale = random.Random(seed), (1, 0.1)[seed % 2]
        shop = seeded_shop(seed, old + orders, steps, machines, scale)
        shop["down"][0].append([900, 901])  # So that one operation each is a job shop too.
        self.old, self.now, jobs = old, now * scale, shop["jobs"]
        plan = problem_of(shop | {"jobs": jobs[:old]}, margin=1)
        turns = np.array(dice.sample(range(len(plan.operations)), len(plan.operations)))
        self.planned = timed(plan, in_turn(plan, turns))
        self.before = self.planned.completion_times(plan)
        for job, end in zip(jobs, self.before, strict=False):
            job["promised"] = end + dice.choice([-3, 0, 2, 6, 15, 40]) * scale
        for job in jobs[old:]:
            job.update(promised=None, running=False, release=max(job["release"], self.now))
        self.problem = problem_of(shop, margin=dice.choice([0, 0.5]))
        is_frozen = (self.planned.starts < 6 * scale * (seed % 3 == 0)) & ~plan.shop.running
        frozen = [each[is_frozen[each]] for each in self.planned.sequences]
        self.problem = self.problem.with_frozen(frozen)
        self.promises = np.array([job["promised"] for job in jobs[:old]])
        self.limits = np.maximum(self.promises, self.before) + TIE
        self.wanted = np.full(len(jobs), np.nan)
        if wants:
            work = self.problem.processing_times[old:]
            self.wanted[old:] = self.now + work + dice.randint(0, 30) * scale
        ends = np.full(len(self.problem.operations), np.nan)
        ends[: len(turns)] = self.planned.ends
        enquiry = Enquiry(self.problem, self.planned.sequences, ends, self.wanted, self.now)
        self.placed = place_orders(enquiry)
        self.ends = self.placed.schedule.completion_times(self.problem)

    def every_outcome(self):
        """The jobs' completions, for each way to put the one order in."""
        problem, lists = self.problem, [each.tolist() for each in self.planned.sequences]

        def ways(lists, operation):
            if operation == len(problem.operations):
                yield lists
                return
            for machine in np.flatnonzero(problem.shop.eligible[operation]):
                own = lists[machine]
                for at in range(len(problem.pinned[machine]), len(own) + 1):
                    changed = [*own[:at], operation, *own[at:]]
                    new = [*lists[:machine], changed, *lists[machine + 1 :]]
                    yield from ways(new, operation + 1)

        for way in ways(lists, len(self.planned.ends)):
            try:
                schedule = timed(problem, [np.array(each, dtype=np.int64) for each in way])
            except InputError:  # The operations would wait for each other.
                continue
            yield schedule.completion_times(problem)

    def is_harmless(self, ends):
        return (ends[: self.old] <= self.limits).all()

    def score(self, ends):
        objective = self.problem.objective
        missing = np.fmax(ends[-1] + objective.k * objective.powers[-1] - self.wanted[-1], 0)
        return tuple(np.round([missing, *objective.score(ends)], 6))

    def require_guarantees(self):
        schedule, count = self.placed.schedule, len(self.planned.ends)
        assert broken_rule(self.problem, schedule, may_wait=self.now > 0) is None
        assert self.is_harmless(self.ends)
        assert self.placed.ends_before[: self.old] == pytest.approx(self.before)
        for new, old in zip(schedule.sequences, self.planned.sequences, strict=True):
            assert new[new < count].tolist() == old.tolist()
        for reason in self.placed.reasons:
            wanted = self.wanted[reason.order]
            is_met = None if math.isnan(wanted) else self.ends[reason.order] <= wanted + TIE
            assert reason.possible == is_met


@pytest.mark.parametrize("wants", [False, True])
def test_one_operation_takes_the_best_place(wants):
    for seed in range(60):
        book = Book(seed, old=7, steps=1, wants=wants)
        book.require_guarantees()
        best = min(map(book.score, filter(book.is_harmless, book.every_outcome())))
        assert book.score(book.ends) == best, seed


@pytest.mark.parametrize("wants", [False, True])
def test_in_a_small_shop_a_routing_takes_the_best_places(wants):
    for seed in range(60):
        book = Book(seed, wants=wants)
        book.require_guarantees()
        best = min(map(book.score, filter(book.is_harmless, book.every_outcome())))
        assert book.score(book.ends) == best, seed


def test_a_narrow_search_keeps_the_guarantees_and_mostly_beats_gaps(monkeypatch):
    monkeypatch.setattr(insertion, "_EFFORT", 0)
    gains = []
    for seed in range(20):
        book = Book(seed, old=25, steps=5)
        book.require_guarantees()
        in_gaps = forward_loaded(book.problem, np.array([book.old]), book.planned.sequences)
        ends = timed(book.problem, in_gaps).completion_times(book.problem)
        gains.append(book.score(ends)[-1] - book.score(book.ends)[-1])
    assert np.percentile(gains, 10) >= 0 < np.median(gains)


def test_a_refusal_claims_only_what_is_true():
    proofs = 0
    for seed in range(100, 200):
        book = Book(seed, wants=True)
        (reason,) = book.placed.reasons
        if reason.possible:
            continue
        in_time = [ends for ends in book.every_outcome() if ends[-1] <= reason.wanted + TIE]
        if reason.is_proven:
            proofs += 1
            assert not any(map(book.is_harmless, in_time)), seed
            assert reason.soonest is None or not in_time, seed
        if late := dict(reason.would_be_late):
            harms = (
                {job: ends[job] - book.promises[job] for job in range(book.old) if is_late[job]}
                for ends in in_time
                for is_late in [ends[: book.old] > book.limits]
            )
            assert any(harm == pytest.approx(late) for harm in harms), seed
    assert proofs > 20


def test_several_orders_hold_together():
    for seed in range(30):
        Book(seed, old=5, orders=3, wants=seed % 3 > 0).require_guarantees()


def test_what_has_begun_stays_and_nothing_goes_into_the_past():
    for seed, now in itertools.product(range(40), [3, 11.5]):
        book = Book(seed, old=5, orders=1 + seed % 2, now=now)
        book.require_guarantees()
        shop, schedule = book.problem.shop, book.placed.schedule
        has_begun = np.flatnonzero(book.planned.starts < book.now - TIE)
        assert schedule.ends[has_begun] == pytest.approx(book.planned.ends[has_begun])
        for machine, sequence in enumerate(schedule.sequences):
            for operation, setup in zip(sequence, shop.changeovers(machine, sequence), strict=True):
                if schedule.starts[operation] < shop.run(machine, book.now, setup)[1] - TIE:
                    assert schedule.ends[operation] == pytest.approx(book.planned.ends[operation])
