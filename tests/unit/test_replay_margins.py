"""A whole run of `replay`: which margins it tries, which it chooses, and what it says of them."""

import numpy as np
import pytest

import duedate
from duedate.model.replay_points import EARLIER, Point, chosen
from duedate.planners.base import PlannerState, Standing
from duedate.planners.margins import margins_to_try
from duedate_worker.engines.budget import Budget
from duedate_worker.messages.replays import FloorFacts
from duedate_worker.messages.units import Report, Unit
from duedate_worker.replay import policies
from duedate_worker.units.work import perform
from tests.streams import figures, public_stream, replayed_here, request_for, seeded_stream


@pytest.fixture(autouse=True)
def few_moves(monkeypatch):
    monkeypatch.setattr(policies, "MOVES_PER_OPERATION", 30)


def point(margin, kept, size=20):
    return Point(margin, "work", np.full(10, size), np.broadcast_to(kept, 10), np.ones(10), 1.0)


def searched(keeps, exponent=1):
    """The margins that are tried where `keeps` says which are enough."""
    jobs = duedate.Jobs([100, 100], release_times=[1, 2])
    request, _ = request_for(jobs, every=8, exponent=exponent)
    stream, points = request.replay.stream(request.problem), []
    while True:
        wanted, to_come = margins_to_try("plan", stream, 0.95, points)
        if len(wanted) == len(points):
            assert not to_come
            return points
        points = [point(each, 20 if keeps(each) else 10) for each in wanted]


@pytest.mark.parametrize(
    ("least", "found"), [(0, 0), (0.001, 0.01), (1.23, 1.24), (2, 2), (9, 9.12), (401, 405)]
)
def test_the_least_margin_is_found_to_a_twenty_fifth_of_a_step(least, found):
    assert chosen(searched(lambda margin: margin >= least), 0.95).margin == found


def test_the_margins_are_scaled_for_another_exponent():
    assert chosen(searched(lambda margin: margin >= 123, exponent=0), 0.95).margin == 124


def test_the_search_ends_even_if_no_margin_is_enough():
    assert max(each.margin for each in searched(lambda _: False)) == 512


def test_the_least_margin_that_keeps_the_share_is_chosen_or_else_the_nearest():
    late_at_first = point(1, [18] * 7 + [20] * 3)
    late_at_last = point(0.5, [19] * 7 + [10] * 3)
    points = [late_at_last, late_at_first, point(2, 19), point(3, 19.5), point(4, 19.5)]
    assert [chosen(points, share).margin for share in (0.9, 0.95, 1)] == [1, 2, 3]
    assert chosen(points, 0.95, EARLIER).margin == 0.5


def test_the_interval_is_wilsons_unless_late_orders_come_in_spells():
    assert point(1, 19).interval() == pytest.approx((0.9104, 0.9726), abs=1e-4)
    assert point(1, 20).interval() == pytest.approx((200 / 203.8416, 1))
    low, high = point(1, [10] + [20] * 9).interval()  # It varies as 19 independent orders would.
    assert (low, high) == pytest.approx((0.7570, 0.9914), abs=1e-3)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_result_does_not_depend_on_the_order_or_the_length_of_the_units(seed):
    jobs, shop = seeded_stream(seed, orders=12)
    keywords = {"shop": shop, "every": 16, "on_time": 0.9, "seed": seed}
    whole = replayed_here(jobs, **keywords).to_dict()
    assert figures(replayed_here(jobs, turns=1, seconds=0, **keywords).to_dict()) == figures(whole)


def test_the_margin_that_is_found_gives_the_same_figures_when_it_is_given():
    jobs, shop = seeded_stream(2, orders=30)
    found = replayed_here(jobs, shop=shop, every=16, on_time=0.9)
    own = found.policies["plan"]
    assert own.on_time >= 0.9 > max(each.on_time for each in own.tried if each.margin < own.margin)
    given = replayed_here(jobs, shop=shop, every=16, margin=found.margin)
    assert (given.policies["plan"][:4], given.late_orders) == (own[:4], found.late_orders)
    misses = sum(order.late_in for order in found.late_orders)
    assert misses == pytest.approx(3 * 30 * (1 - own.on_time))


def test_forward_loading_gets_exactly_the_least_margin_on_the_better_basis():
    """Every order has the shop to itself, so it is late by its own overrun."""
    overruns = np.arange(20) / 10
    jobs = duedate.Jobs(
        [10] * 20, release_times=100 * np.arange(1, 21), actual_times=10 * (1 + overruns)
    )
    result = replayed_here(jobs, every=100, on_time=0.9, exponent=2)
    assert result.policies["forward_loading"][:4] == pytest.approx((0.17, 0.9, 27, 19.5))
    assert result.policies["forward_loading"].holdout == pytest.approx((0.12, 13 / 14, 0, 22))


@pytest.mark.parametrize(("overrun", "is_warned_of"), [(0, False), (10, True)])
def test_later_orders_that_need_a_larger_margin_are_warned_of(overrun, is_warned_of):
    actual = [11] * 14 + [11 + overrun] * 6
    jobs = duedate.Jobs([10] * 20, release_times=100 * np.arange(1, 21), actual_times=actual)
    result = replayed_here(jobs, every=100)
    assert result.policies["plan"].holdout[:3] == (0.1, 1, 1 - is_warned_of)
    assert any("later" in warning for warning in result.warnings) == is_warned_of


def test_a_baseline_wins_if_it_keeps_the_share_with_shorter_quotes():
    jobs = duedate.Jobs([10] * 5, release_times=[100, 200, 300, 400, 500], actual_times=[11] * 5)
    assert replayed_here(jobs, every=100, margin=3).winner == "forward_loading"
    assert replayed_here(jobs, every=100).winner == "plan"


@pytest.mark.parametrize(
    ("name", "as_estimated", "with_a_margin"),
    [("factory", 188.8, 281.2), ("job-shop", 89.5, 126.0), ("lathes", 43.1, 47.5)],
)
def test_the_public_streams_give_the_known_quotes_of_forward_loading(
    name, as_estimated, with_a_margin, monkeypatch
):
    file, keywords = public_stream(name)
    monkeypatch.setattr("duedate.planners.margins._FIRST_GRIDS", {"rule": (20,)})
    monkeypatch.setattr("duedate.planners.margins._FINE_STEPS", 1)
    monkeypatch.setattr("duedate.model.replay_points._SEEDS", 1)
    real = replayed_here(file, margin=1, **keywords).policies
    unknown = {"columns": {"actual_time": ""}}
    ideal = replayed_here(file, margin=0, options=unknown, **keywords).policies
    quotes = ideal["forward_loading"].mean_quote, real["forward_loading"].mean_quote
    assert quotes == pytest.approx((as_estimated, with_a_margin), abs=0.05)
    assert ideal["plan"].on_time == 1


def test_a_report_of_a_floor_that_breaks_the_rules_or_stands_still_is_refused():
    request, _ = request_for(duedate.Jobs([4, 2], release_times=[1, 2]), every=8)
    planner = request.planner(PlannerState(), None)
    work = planner.next_work(Standing(None, []))
    report = perform(Unit(serial=0, work=work), request.problem, Budget(600), request.replay)
    planner.require_readable(report, work)
    too_soon = FloorFacts(**dict(report.floor) | {"ends": report.floor.ends - 1})
    for wrong, words in (Report(floor=too_soon), "takes"), (Report(), "not gone on"):
        with pytest.raises(duedate.InputError, match=words):
            planner.require_readable(wrong, work)
