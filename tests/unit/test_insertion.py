"""Fitting orders into a plan, against trying every place with a timing of the test's own."""

import math

import numpy as np
import pytest

from duedate.quoting.enquiry import Enquiry
from duedate.quoting.placing import place_orders
from duedate_worker.model.check import broken_rule
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem

TIE = 1e-7


class Book:
    """A seeded plan with releases, speeds, odd set-ups, pinned work and promises near its ends."""

    def __init__(self, seed, orders=1, wanted_share=0.0):
        random = np.random.default_rng(seed)
        old, width = int(random.integers(1, 12)), int(random.integers(1, 4))
        self.old, self.orders, count = old, list(range(old, old + orders)), old + orders
        self.times = random.integers(1, 9, count) * random.choice([1, 0.1])
        scale = self.times.mean()
        self.weights = random.integers(0, 4, count) if seed % 2 else np.ones(count)
        self.now = float(random.choice([0, 0, random.uniform(0, 4 * scale)]))
        self.releases = random.integers(-2, 9, count) * scale * (random.random(count) < 0.3)
        self.releases[old:] = np.maximum(self.releases[old:], self.now)
        self.margin = float(random.choice([0, 0.5, 1]))
        assigned = random.integers(0, width, count)
        eligible = random.random((count, width)) < 0.7
        eligible[np.arange(count), assigned] = True
        self.lists = [np.flatnonzero(assigned[:old] == each).tolist() for each in range(width)]
        self.pinned = [int(random.integers(0, 3)) * (seed % 3 == 0) for _ in self.lists]
        running, frozen = np.zeros(count, dtype=bool), []
        for machine, jobs in enumerate(self.lists):
            pinned = jobs[: self.pinned[machine]]
            if pinned and random.random() < 0.5:
                job = pinned.pop(0)
                running[job], self.releases[job] = True, 0
                eligible[job] = np.arange(width) == machine
            frozen.append(np.array(pinned, dtype=np.int64))
        self.shop = Machines.checked(
            count,
            tuple("ABC"[:width]),
            speeds=random.choice([1, 1, 2, 0.75], width),
            free_from=random.choice([0, 0, scale], width),
            first_families=random.integers(0, 3, width),
            setups=random.choice([0, 0, 0.25, 4], (3, 3)) * scale * (seed % 4 > 0),
            families=random.integers(0, 3, count),
            eligible=eligible,
            running=running,
        )
        self.begun = {}
        idle = random.choice([0, 0, 2 * scale], count) * ~running * (seed % 5 == 0)
        planned = self.ends(self.lists, idle=idle)
        self.begun = {job: end for job, end in planned.items() if self.began[job] < self.now - TIE}
        self.before = self.ends(self.lists, self.now)
        self.planned = np.array([planned.get(job, np.nan) for job in range(count)])
        self.promises = self.planned + random.choice([-1, 0, 0.5, 1, 3, 20], count) * scale
        dates = self.now + random.integers(1, 8, count) * scale
        is_wanted = np.isnan(self.planned) & (random.random(count) < wanted_share)
        self.wanted = np.where(is_wanted, dates, np.nan)
        self.problem = Problem.checked(
            self.times,
            late_weights=self.weights,
            release_times=self.releases,
            promised_dates=self.promises,
            machines=self.shop,
            margin=self.margin,
        ).with_frozen(frozen)

    def ends(self, lists, now=0.0, idle=None):
        shop, ends, self.began = self.shop, {}, {}
        for machine, jobs in enumerate(lists):
            clock, family = shop.free_from[machine], shop.first_families[machine]
            for job in jobs:
                setup, family = shop.setups[family, shop.families[job]], shop.families[job]
                start = max(max(clock, now) + setup, self.releases[job])
                start += 0 if idle is None else idle[job]
                self.began[job] = start - setup
                end = start + self.times[job] / shop.speeds[machine]
                ends[job] = clock = self.begun.get(job, end)
        return ends

    def options(self, order, lists):
        """The ends of all jobs, for each place of the order."""
        for machine, jobs in enumerate(lists):
            fixed = max(min(self.pinned[machine], len(self.lists[machine])), self.count_begun(jobs))
            for at in range(fixed, len(jobs) + 1) if self.shop.eligible[order, machine] else ():
                changed = [*lists[:machine], [*jobs[:at], order, *jobs[at:]], *lists[machine + 1 :]]
                yield self.ends(changed, self.now)

    def count_begun(self, jobs):
        return sum(job in self.begun for job in jobs)

    def harm(self, ends):
        """How much later than allowed each harmed job ends."""
        over = {job: ends[job] - max(self.promises[job], end) for job, end in self.before.items()}
        return {job: amount for job, amount in over.items() if amount > TIE}

    def cost(self, ends):
        short = [
            ends[job] + self.margin * self.times[job] - self.wanted[job] for job in self.orders
        ]
        late = [self.weights[job] * max(0, ends[job] - self.promises[job]) for job in self.before]
        flow = sum(self.weights[job] * end for job, end in ends.items())
        return tuple(np.round([sum(each for each in short if each > 0), sum(late), flow], 6))

    def placed(self):
        lists = [np.array(jobs, dtype=np.int64) for jobs in self.lists]
        placed = place_orders(Enquiry(self.problem, lists, self.planned, self.wanted, self.now))
        assert broken_rule(self.problem, placed.schedule, may_wait=self.now > 0) is None
        lists = [jobs.tolist() for jobs in placed.schedule.sequences]
        assert [[job for job in jobs if job < self.old] for jobs in lists] == self.lists
        ends = self.ends(lists, self.now)
        assert placed.schedule.ends == pytest.approx([ends[job] for job in sorted(ends)])
        assert not self.harm(ends)
        return placed.reasons, lists, ends


@pytest.mark.parametrize("wanted_share", [0, 1])
def test_one_order_gets_the_best_harmless_place(wanted_share):
    saved_a_set_up = 0
    for seed in range(400):
        book = Book(seed, wanted_share=wanted_share)
        _, _, ends = book.placed()
        harmless = [each for each in book.options(book.old, book.lists) if not book.harm(each)]
        assert book.cost(ends) == pytest.approx(min(map(book.cost, harmless)), abs=1e-5), seed
        saved_a_set_up += any(ends[job] < end - TIE for job, end in book.before.items())
    assert saved_a_set_up > 5


def test_a_wanted_date_is_possible_or_the_least_harm_is_named():
    kinds = set()
    for seed in range(400):
        book = Book(seed, wanted_share=1)
        (reason,), _, _ = book.placed()
        order = book.old
        options = list(book.options(order, book.lists))
        in_time = [ends for ends in options if ends[order] <= book.wanted[order] + TIE]
        assert reason.possible == any(not book.harm(ends) for ends in in_time), seed
        kinds.add((reason.possible, bool(in_time)))
        if not in_time:
            assert reason.soonest == pytest.approx(min(ends[order] for ends in options))
        elif not reason.possible:
            named = {job: book.promises[job] + late for job, late in reason.would_be_late}
            harms = [book.harm(ends) for ends in in_time]
            harm = book.harm(book.before | named)
            assert harm.keys() == named.keys()
            assert any(harm == pytest.approx(each) for each in harms), seed
            added = [sum(book.weights[job] * each[job] for job in each) for each in [harm, *harms]]
            assert added[0] == pytest.approx(min(added)), seed
    assert len(kinds) == 3


def test_a_promise_is_blamed_only_if_it_bars_a_better_place():
    blamed = 0
    for seed in range(0, 800, 4):  # These have no set-ups.
        book = Book(seed)
        (reason,), _, ends = book.placed()
        barred = [
            book.harm(each)
            for each in book.options(book.old, book.lists)
            if book.cost(each)[2] < book.cost(ends)[2] and each[book.old] < ends[book.old] - TIE
        ]
        if reason.held_by is not None:
            blamed += 1
            assert any(reason.held_by in book.harm(e) for e in book.options(book.old, book.lists))
        assert reason.held_by is not None or not barred, seed
    assert blamed > 20


def test_no_one_of_several_orders_has_a_better_place():
    for seed in range(120):
        book = Book(seed, orders=2 + seed % 4)
        _, lists, ends = book.placed()
        for order in book.orders:
            others = [[job for job in jobs if job != order] for jobs in lists]
            if seed % 4 == 0:  # Without set-ups, taking an order out harms nobody.
                harmless = (each for each in book.options(order, others) if not book.harm(each))
                assert book.cost(ends) == pytest.approx(min(map(book.cost, harmless))), seed


def test_of_several_wanted_dates_none_is_refused_that_would_harm_nobody():
    refused = 0
    for seed in range(200):
        book = Book(seed, orders=2 + seed % 4, wanted_share=0.7)
        reasons, _, ends = book.placed()
        for reason in reasons:
            wanted = book.wanted[reason.order]
            is_met = ends[reason.order] <= wanted + TIE
            assert reason.possible == (None if math.isnan(wanted) else is_met)
            if reason.possible is False and seed % 4 == 0:
                refused += 1
                assert reason.would_be_late or reason.soonest > wanted, seed
    assert refused > 10
