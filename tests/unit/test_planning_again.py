"""`plan` with an earlier plan: its start, remembered promises, frozen work and what moved."""

import json
import logging
import math
import random
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import duedate
from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.api.results import search_result
from duedate.model.options import Options
from duedate.model.outcome import Outcome
from duedate.model.remembered import MOST_DAYS, MOST_ORDERS
from duedate.model.units import SECONDS
from duedate.run.request import Request
from duedate.run.stored_jobs import from_stored, to_stored
from duedate_worker.errors import InputError
from duedate_worker.model.timing import timed
from tests.facts import assert_names, line_with, naming
from tests.unit.output.plan_results import DAY_SHIFT, MONDAY, in_turn
from tests.unit.output.shop_plans import FACTS
from tests.unit.test_plan_files import KINDS, saved

NIGHTS = {"hours": {"mon-fri": ["22:00-06:00"]}, "timezone": "Europe/Berlin"}


def jobs(start=MONDAY, fields=(), **work):
    return duedate.Jobs(list(work.values()), ids=work, unit="hours", start=start, **dict(fields))


def day(number):
    return datetime.fromisoformat(MONDAY) + timedelta(number)


def marked(result, column):
    return [row["id"] for row in result.to_records() if row.get(column)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("calendar", "zone"),
    [(None, None), (None, "Europe/Berlin"), (DAY_SHIFT["calendar"], None), (NIGHTS, None)],
)
def test_the_earlier_plan_keeps_every_promise_in_spite_of_rounding(tmp_path, kind, calendar, zone):
    """Each round has another unit, a start at an odd second, and another closed day.

    The time that is left of a running job is rounded up to a quarter of a second.
    """
    draw, speeds = random.Random(kind), {"Saw": 1.0, "Mill": 1.3}
    now = datetime(2027, 3, 24, 9, 17, 3, 250_000, zone and ZoneInfo(zone))
    seconds, running, earlier, told = {}, set(), None, {}
    for turn, unit in enumerate(["hours", "minutes", "seconds", "hours", "minutes"]):
        seconds |= {f"{turn}-{number}": draw.uniform(1, 14) * 3600 for number in range(8)}
        ids = draw.sample(sorted(seconds), len(seconds))
        work, marks = [seconds[job] / SECONDS[unit] for job in ids], [job in running for job in ids]
        today = duedate.Jobs(work, ids=ids, running=marks, unit=unit, start=now)
        shop = {
            "machines": [{"name": name, "speed": speed} for name, speed in speeds.items()],
            "calendar": calendar and calendar | {"closed": [f"2028-01-1{turn}"]},
        }
        result = in_turn(today, shop=shop, promises=earlier, margin=0)
        assert (result.weighted_tardiness, result.warnings) == (0, [])
        assert not earlier or result.moved.changed_machine == result.moved.changed_order == []
        earlier, now = saved(result, tmp_path, kind), now + timedelta(draw.uniform(0.3, 1.2))
        timeline, running = result._plan.jobs._timeline, set()
        passed = timeline.time(timeline.with_matching_zone(now.replace(microsecond=0)))
        for row in result.to_records():
            date = datetime.fromisoformat(row["due_at"])
            assert abs(date - told.setdefault(row["id"], date)) <= timedelta(seconds=turn)
            left = (row["completion_time"] - passed) * SECONDS[unit]
            if left <= 0:
                del seconds[row["id"]]
            elif row["start_time"] < passed:
                seconds[row["id"]] = math.ceil(left * 4) / 4 * speeds[row["assigned_machine"]]
                running.add(row["id"])
        now = now.replace(microsecond=0)


def test_a_promise_that_is_really_missed_is_not_moved():
    first = in_turn(jobs(A=1, B=1), margin=0)
    again = in_turn(jobs(A=1 + 2 / 3600, B=1), promises=first)
    assert again.changes.missed == pytest.approx({"A": 2 / 3600, "B": 2 / 3600})


def test_only_work_that_has_grown_before_it_began_draws_a_warning():
    first = in_turn(jobs(A=4, B=4, C=4))
    today = jobs(A=5, B=3, C=5, fields={"running": [1, 0, 0]})
    assert in_turn(today, promises=first).changes.changed_work == ["C"]
    assert duedate.solve(jobs(A=5, B=3, C=4), promises=first).changes.changed_work == ["A", "B"]


@pytest.mark.parametrize("kind", [*KINDS, None])
def test_an_order_that_comes_back_has_its_first_date(tmp_path, caplog, kind):
    def planned(today, before):
        earlier = saved(before, tmp_path, kind) if kind else before
        return in_turn(today, shop=DAY_SHIFT, promises=earlier)

    caplog.set_level(logging.INFO, "duedate")
    first = in_turn(jobs(A=8, HOLD=8), shop=DAY_SHIFT)
    second = planned(jobs(day(1), A=4), first)
    third = planned(duedate.Jobs([60], ids="A", unit="minutes", start=day(1.1)), second)
    assert (second.changes.gone, third.changes.gone) == (["HOLD"], [])
    last = planned(jobs(day(2), HOLD=8, N=16), third)
    assert last.to_records()[0]["due_at"] == first.to_records()[1]["due_at"]
    assert (last.changes.new, last.warnings) == (["N"], [])
    assert last.summary()["remembered"]["id"] == ["A"]
    line_with(caplog.messages, "'HOLD'", "missing")


def test_a_date_in_the_file_wins_over_a_remembered_one():
    second = in_turn(jobs(A=1), promises=in_turn(jobs(A=1, B=1)))
    back = in_turn(jobs(A=1, B=1, fields={"promised_dates": [None, 9]}), promises=second)
    assert (back.due_dates[1], back.changes.new, back.warnings) == (9, [], [])


def test_an_order_that_is_typed_into_the_plan_itself_is_remembered_too(tmp_path):
    second = in_turn(jobs(A=1), promises=in_turn(jobs(A=1, B=1)))
    record = second.to_dict()
    record["jobs"].append({"id": "B", "processing_time": 1})
    (path := tmp_path / "plan.json").write_text(json.dumps(record))
    result = in_turn(duedate.read(path, for_plan=True, unit="minutes", start=day(1 / 24)))
    assert result.due_dates[1] == pytest.approx(120)


@pytest.mark.parametrize(("days", "new"), [(MOST_DAYS, []), (MOST_DAYS + 1, ["B"])])
def test_a_promise_is_forgotten_in_time(days, new):
    second = in_turn(jobs(day(10), A=1), promises=in_turn(jobs(A=1, B=1)))
    assert in_turn(jobs(day(days), A=1, B=1), promises=second).changes.new == new
    result = in_turn(jobs(None, A=1, B=1))
    for _ in range(days - 1):  # Without a start, each plan counts as a day.
        result = in_turn(jobs(None, A=1), promises=result)
    assert in_turn(jobs(None, A=1, B=1), promises=result).changes.new == new


def test_the_latest_promises_are_kept_if_there_are_too_many():
    first = in_turn([1] * (count := MOST_ORDERS + 100), ids=range(1001, 1001 + count))
    remembered = in_turn([1], ids=[1001], promises=first).summary()["remembered"]
    assert set(map(int, remembered["id"])) == {*range(1101, 1001 + count)}


def test_solve_remembers_nothing_unless_it_writes_version_3():
    second = duedate.solve(jobs(A=1), promises=duedate.solve(jobs(A=1, B=1)))
    assert "remembered" not in second.summary()
    assert duedate.solve(jobs(A=1, B=1), promises=second).changes.new == ["B"]


def test_a_stored_run_has_the_record_and_what_moved():
    first = in_turn(jobs(A=1, B=2, C=3, H=1), machines=2)
    today = jobs(day(0.01), N=1, B=1, C=4, A=1, fields={"running": [0, 1, 0, 0]})
    asked = {"machines": 2, "promises": first, "whole_days": True, "freeze": 0.5}
    problem, given = problem_and_jobs(today, ProblemKeywords(for_plan=True, **asked))
    table = json.loads(json.dumps(to_stored(given), allow_nan=False))
    request = Request.checked(problem, Options.for_plan(1, seed=0), 10**9, table)
    schedule = timed(problem, problem.given_sequences)
    best = (*problem.objective.evaluate(schedule.ends), schedule.ends, problem)
    stored = search_result(Outcome(*best, _schedule=schedule, **FACTS), from_stored(request))
    assert stored.to_dict() == in_turn(today, **asked).to_dict()
    assert stored.moved.finish_shifts
    assert stored.summary()["remembered"]["id"] == ["H"]


@pytest.mark.parametrize(
    ("freeze", "frozen"),
    [
        (0, []),
        (2, ["B"]),
        (2.01, ["B", "C"]),
        ("2", ["B"]),
        ("150 min", ["B", "C"]),
        (timedelta(hours=7), ["B", "C", "D"]),
        ("1 d", ["B", "C", "D"]),
    ],
)
def test_freeze_counts_working_time_from_the_new_start(freeze, frozen):
    first = in_turn(jobs(A=9, B=1, C=4, D=2, E=1), shop=DAY_SHIFT)
    today = jobs(day(1), N=1, E=1, D=2, C=4, B=1, A=1, fields={"running": [0] * 5 + [1]})
    result = in_turn(today, shop=DAY_SHIFT, promises=first, freeze=freeze)
    assert (marked(result, "frozen"), result.sequence) == (frozen, list("ABCDEN"))


def test_a_saved_plan_as_the_job_file_is_frozen_by_its_dates(tmp_path):
    path = saved(in_turn(jobs(A=2, B=2, C=2)), tmp_path, "csv")
    assert marked(in_turn(duedate.read(path), freeze=1), "frozen") == ["A"]
    later = in_turn(duedate.read(path, start="2027-03-01 10:00"), freeze=1)
    assert marked(later, "frozen") == ["A", "B"]
    path = saved(later, tmp_path, "json")
    assert marked(in_turn(duedate.read(path), freeze=0), "frozen") == []


def test_the_plan_of_one_bare_machine_can_be_frozen(tmp_path):
    path = saved(duedate.solve([2, 1, 3]), tmp_path, "csv")
    result = in_turn([2, 1, 3], promises=path, freeze=2.5)
    assert (marked(result, "frozen"), result.moved) == (["1", "2"], (3, [], [], {}))


@pytest.mark.parametrize(
    ("fields", "machines", "frozen", "cause"),
    [
        ({"machines": ["", "1", "", ""]}, 2, ["A", "C", "D"], "machine"),
        ({}, 1, ["A", "C"], "machine"),
        ({"release_times": [0, 5, 0, 0]}, 2, ["A", "C", "D"], "release"),
        ({"release_times": [0, 0, 2, 2]}, 2, ["A", "B", "C", "D"], None),
    ],
)
def test_a_job_that_cannot_stay_frozen_is_let_go(fields, machines, frozen, cause):
    work = dict.fromkeys("ABCD", 2)
    first = in_turn(jobs(**work), machines=2)
    result = in_turn(jobs(**work, fields=fields), machines=machines, promises=first, freeze=9)
    assert sorted(marked(result, "frozen")) == frozen
    assert len(result.warnings) == bool(cause)
    if cause:
        assert_names(result.warnings[0], "--freeze", "'B'", cause)


@pytest.mark.parametrize("freeze", [-1, math.nan, math.inf, True, "soon", "2 weeks", [1], day(0)])
def test_a_freeze_that_is_no_duration_is_refused(freeze):
    with pytest.raises(InputError, match="--freeze"):
        in_turn(jobs(A=1), promises=in_turn(jobs(A=1)), freeze=freeze)


@pytest.mark.parametrize(
    ("keywords", "facts"),
    [
        ({"freeze": 1}, ["--freeze", "--promises"]),
        ({"freeze": "1 h"}, ["--freeze", "--unit"]),
        ({"whole_days": True}, ["--whole-days", "--start"]),
        ({"whole_days": "yes"}, ["whole_days", "'yes'"]),
        ({"margin": -1}, ["margin"]),
        ({"margin": "wide"}, ["margin"]),
    ],
)
def test_a_keyword_that_cannot_apply_is_refused(keywords, facts):
    with pytest.raises(InputError, match=naming(*facts)):
        in_turn([1, 2], **keywords)


def test_what_moved():
    first = in_turn(jobs(A=1, B=1, C=1, D=1, E=9, fields={"machines": list("11112")}))
    assert (first.moved, first.to_dict()["moved"]) == (None, None)
    fields = {"running": [0, 0, 0, 1, 0, 0], "machines": list("112122")}
    today = jobs(A=1, B=1, C=1, D=1, E=9, N=2, fields=fields)
    assert in_turn(today, promises=first).to_dict()["moved"] == {
        "compared": 5,
        "changed_machine": ["C"],
        "changed_order": ["D"],
        "finish_shifts": {"D": -3, "C": -2, "A": 1, "B": 1, "E": 1},
    }


@pytest.mark.parametrize(
    ("calendar", "start", "hours", "due_at"),
    [
        (DAY_SHIFT["calendar"], MONDAY, 8, "03-01T16:00:00"),
        (DAY_SHIFT["calendar"], MONDAY, 8 + 1e-13, "03-01T16:00:00"),
        (DAY_SHIFT["calendar"], MONDAY, 8.001, "03-02T16:00:00"),
        (DAY_SHIFT["calendar"], "2027-03-06 12:00", 1, "03-08T16:00:00"),
        (None, MONDAY, 16, "03-02T00:00:00"),
        (None, MONDAY, 16.5, "03-03T00:00:00"),
        (None, "2027-03-01 23:00-05:00", 0.5, "03-02T00:00:00-05:00"),
        (NIGHTS, "2027-03-01 22:00", 2, "03-02T00:00:00+01:00"),
        (NIGHTS, "2027-03-01 22:00", 3, "03-03T00:00:00+01:00"),
        (NIGHTS, "2027-03-05 22:00", 3, "03-06T06:00:00+01:00"),
        ("Europe/Berlin", "2027-03-28 00:00", 1, "03-29T00:00:00+02:00"),
        ("Europe/Berlin", "2027-03-28 00:00", 23, "03-29T00:00:00+02:00"),
        ("Europe/Berlin", "2027-10-31 00:00", 24.5, "11-01T00:00:00+01:00"),
        ("America/Havana", "2027-03-13 00:00", 24, "03-14T01:00:00-04:00"),
    ],
)
def test_whole_days_end_where_a_promise_of_that_day_does(calendar, start, hours, due_at):
    if isinstance(calendar, str):
        calendar = {"hours": {"mon-sun": ["00:00-24:00"]}, "timezone": calendar}
    result = in_turn(jobs(start, A=hours), shop={"calendar": calendar}, margin=0, whole_days=True)
    assert result.to_records()[0]["due_at"] == f"2027-{due_at}"
    assert result.due_dates[0] >= hours


def test_days_without_a_start_are_rounded_up_and_promises_are_not():
    days = duedate.Jobs([0.5, 0.5, 0.25, 1], unit="days", promised_dates=[None, None, None, 2.5])
    assert in_turn(days, margin=0, whole_days=True).due_dates.tolist() == [1, 1, 2, 2.5]


def test_a_timedelta_of_days_is_not_taken_for_working_hours():
    first = in_turn(jobs(A=9), shop=DAY_SHIFT)
    with pytest.raises(InputError, match=naming("--freeze", "'1 d'", "'24 h'")):
        in_turn(jobs(A=9), shop=DAY_SHIFT, promises=first, freeze=timedelta(days=1))
    result = in_turn(jobs(A=9), promises=in_turn(jobs(A=9)), freeze=timedelta(days=1))
    assert marked(result, "frozen") == ["A"]


def test_an_order_that_was_quoted_without_its_id_is_warned_of_until_it_is_done():
    booked = duedate.quote(in_turn(jobs(A=30), margin=0), work=2)
    (warning,) = in_turn(jobs(day(1), A=6, SO7=2), promises=booked).warnings
    assert_names(warning, "'NEW'", "id")
    assert in_turn(jobs(day(1), A=6), promises=booked).warnings == []
    assert in_turn(jobs(day(2), SO8=2), promises=booked).warnings == []


def test_planning_a_saved_plan_says_which_dates_are_quoted_anew(tmp_path, caplog):
    path = saved(in_turn(jobs(A=1, B=2, fields={"promised_dates": [5, None]})), tmp_path, KINDS[0])
    with caplog.at_level(logging.INFO, "duedate.jobs"):
        in_turn(duedate.read(path), promises=path)
        assert "anew" not in caplog.text
        in_turn(duedate.read(path))
    assert "'A'" not in line_with(caplog.text, "anew", "'B'", "--promises")


def test_solve_says_which_promises_it_forgets(tmp_path, caplog):
    held = in_turn(jobs(A=1), promises=in_turn(jobs(A=1, HOLD=2)))
    from_a_file = duedate.read(saved(held, tmp_path, KINDS[0]))
    for today, promises, is_forgotten in [
        (jobs(A=1), held, True),
        (from_a_file, None, True),
        (jobs(A=1, HOLD=2), held, False),
        (jobs(A=1, fields={"running": [True]}), held, False),
    ]:
        caplog.clear()
        with caplog.at_level(logging.INFO, "duedate.jobs"):
            duedate.solve(today, promises=promises)
        assert ("'HOLD' is not remembered" in caplog.text) == is_forgotten
