import json
from fractions import Fraction

import numpy as np
import pytest

import duedate
from duedate import InputError, Jobs, fit
from tests import reference

EXPONENTS = [step / 20 for step in range(41)]


def history(work, leads, releases=None, **others):
    releases = np.arange(len(work)) if releases is None else np.asarray(releases)
    return Jobs(work, release_times=releases, completion_times=releases + leads, **others)


def seeded(seed, count=60):
    """Work, lead times, releases in no order, and both weights."""
    random = np.random.default_rng(seed)
    work = random.uniform(0.5, 12, count)
    leads = 4 * work ** random.choice([0, 0.5, 1, 1.5]) * random.lognormal(0, 0.4, count)
    return work, leads, random.permutation(count) * 1.0, *random.uniform(0.1, 3, (2, count))


def cost(k, exponent, work, leads, _, early, late):
    lateness = leads - k * work**exponent
    return np.mean(early * np.maximum(-lateness, 0) + late * np.maximum(lateness, 0))


def tried_in_full(exponent, jobs, share):
    """The k of a rule, by trying every job's own."""
    points = np.sort(jobs[1] / jobs[0] ** exponent)
    if share:
        return points[int(np.ceil(Fraction(str(share)) * len(points))) - 1]
    return min(points, key=lambda k: cost(k, exponent, *jobs))


def best_exponent(jobs, share):
    return min(EXPONENTS, key=lambda m: cost(tried_in_full(m, jobs, share), m, *jobs))


@pytest.mark.parametrize("share", [None, 0.9])
@pytest.mark.parametrize("seed", range(8))
def test_the_rules_and_the_choice_are_those_of_trying_everything(seed, share):
    jobs = work, leads, releases, early, late = seeded(seed, 40)
    earlier, later = ([each[part] for each in jobs] for part in (releases < 32, releases >= 32))
    ks = {m: tried_in_full(m, earlier, share) for m in (0, 1, best_exponent(earlier, share))}
    costs = {m: cost(k, m, *later) for m, k in ks.items()}
    chosen = min(costs, key=costs.get)
    exponent = chosen if chosen in (0, 1) else best_exponent(jobs, share)

    given = history(work, leads, releases, early_weights=early, late_weights=late)
    result = fit(given, on_time=share)
    assert {rule.exponent: rule.k for rule in result.rules} == pytest.approx(ks)
    assert {rule.exponent: rule.mean_cost for rule in result.rules} == pytest.approx(costs)
    assert [rule.on_time for rule in result.rules] == [
        np.mean(later[1] <= k * later[0] ** m) for m, k in ks.items()
    ]
    assert result.exponent == exponent
    assert result.k == pytest.approx(tried_in_full(exponent, jobs, share))
    assert result.mean_cost == pytest.approx(cost(result.k, exponent, *jobs))


def test_a_real_history_gives_the_known_errors_and_the_proportional_rule():
    result = fit(reference.history())
    assert {rule.exponent: round(rule.mean_error) for rule in result.rules} == {
        0: 19_770,
        1: 10_653,
        1.1: 11_245,
    }
    assert (result.exponent, result.to_dict()["earlier_count"]) == (1, 22_784)
    assert result.warnings == []


@pytest.mark.parametrize("exponent", [0, 0.35, 1, 2])
def test_a_rule_that_holds_exactly_is_found_without_noise_in_its_digits(exponent):
    work = seeded(0)[0]
    result = fit(history(work, 2.7 * work**exponent, np.arange(60) * 133.1))
    assert (result.k, result.exponent, result.on_time) == (2.7, exponent, 1)


def test_an_exponent_that_suits_only_the_earlier_jobs_is_not_recommended():
    work = seeded(0)[0]
    result = fit(history(work, np.where(np.arange(60) < 48, 3 * work**1.3, 6 * work)))
    assert (result.to_dict()["best_exponent"], result.exponent) == (1.3, 1)


def test_rules_that_differ_only_by_rounding_leave_the_simplest():
    for seed in range(10):
        result = fit(history([0.7] * 60, seeded(seed)[1]))
        assert (result.exponent, len(result.rules)) == (0, 2)
    assert "same work" in result.warnings[0]


def test_a_given_exponent_holds_even_if_another_is_better():
    work = seeded(0)[0]
    jobs = history(work, 3 * work)
    result = fit(jobs, exponent=2.5)
    assert [rule.exponent for rule in result.rules] == [0, 1, 2.5]
    assert (result.exponent, result.to_dict()["best_exponent"]) == (2.5, None)
    assert result.k == pytest.approx(duedate.solve(jobs, exponent=2.5).k)


@pytest.mark.parametrize(
    ("share", "count"), [(0.07, 7), (0.555, 56), (0.9, 90), (1, 100), (1e-9, 1)]
)
def test_on_time_gives_the_least_k_with_that_share(share, count):
    for seed in range(20):
        work, leads, *_ = seeded(seed, 100)
        result = fit(history(work, leads, np.zeros(100)), exponent=0.65, on_time=share)
        quotes = result.k * work**0.65
        assert (leads <= quotes * (1 + 1e-12)).sum() == count == round(100 * result.on_time)
        assert (leads <= quotes * (1 - 1e-9)).sum() == count - 1


@pytest.mark.parametrize("share", [0, -0.1, 90, float("nan"), "most"])
def test_a_share_outside_its_range_is_refused(share):
    with pytest.raises(InputError, match="--on-time"):
        fit(history([1, 2], [3, 4]), on_time=share)


def test_the_cut_is_at_80_percent_even_among_jobs_that_were_released_together():
    work, leads, *_ = seeded(1)
    releases = np.arange(60)[::-1] // 9
    result = fit(history(work, leads, releases))
    earlier = sorted(range(60), key=releases.__getitem__)[:48]
    assert (result.to_dict()["earlier_count"], result.warnings) == (48, [])
    alone = fit(history(work[earlier], leads[earlier]), exponent=1)
    assert result.rules[1].k == pytest.approx(alone.k)


def test_jobs_that_were_all_released_at_once_are_split_as_listed_with_a_warning():
    result = fit(history(*seeded(1)[:2], np.zeros(60)))
    assert result.to_dict()["later_count"] == 12
    assert "order of the rows" in result.warnings[0]


@pytest.mark.parametrize(
    ("count", "later", "words"), [(1, 0, "m is 1"), (4, 0, "m is 1"), (5, 1, "chance")]
)
def test_a_tiny_history_gives_a_rule_and_a_warning(count, later, words):
    work = np.arange(1, count + 1)
    result = fit(history(work, 3 * work))
    assert (result.k, result.exponent, result.to_dict()["later_count"]) == (3, 1, later)
    assert [words in warning for warning in result.warnings] == [True]


def test_exponents_that_overflow_are_passed_over_unless_asked_for():
    work = seeded(0)[0] * 1e200
    jobs = history(work, 5 * work**0.5)
    assert fit(jobs).exponent == 0.5
    json.dumps(fit(jobs).to_dict(), allow_nan=False)
    with pytest.raises(InputError, match="overflows"):
        fit(jobs, exponent=2)


def test_lead_times_of_zero_give_k_of_zero_and_a_warning():
    result = fit(history(seeded(0)[0], np.zeros(60)))
    assert (result.k, result.exponent, result.on_time) == (0, 0, 1)
    assert result.warnings[0].startswith("k is 0")


def test_a_weight_in_the_call_overrides_that_of_jobs_from_code():
    work, leads, *_ = seeded(2)
    plain, weighted = history(work, leads), history(work, leads, late_weights=9)
    assert fit(plain, late_weight=9).to_dict() == fit(weighted).to_dict()
    assert fit(weighted).on_time > fit(plain).on_time + 0.2


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (Jobs([1, 2], release_times=[0, 1]), "a completion time for every job"),
        (Jobs([1, 2], completion_times=[1, 3]), "needs a release time"),
        (Jobs([1, 2], release_times=[1, None], completion_times=[2, 3]), "needs a release time"),
        ([1, 2], "not a list"),
    ],
)
def test_what_is_no_history_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        fit(given)


def test_keywords_that_would_have_no_effect_are_refused():
    with pytest.raises(InputError, match="unit is for a file"):
        fit(history([1, 2], [3, 4]), unit="hours")
    with pytest.raises(TypeError, match="'alpha'"):
        fit("history.csv", alpha=1)
