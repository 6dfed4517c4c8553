"""A machine's `down` and its own `hours`, on the shop's clock and in saved plans."""

import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import duedate
from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from tests.facts import line_with

MONDAY = "2027-03-01 08:00"
DAYS = {"hours": {"mon-fri": ["08:00-16:00"]}}
NIGHTS = {"hours": {"mon-fri": ["06:00-14:00", "14:00-22:00", "22:00-06:00"]}}
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def shop(calendar=DAYS, **keys):
    return {"machines": [{"name": "Oven", **keys}], "calendar": calendar}


def jobs(*work, start=MONDAY, **fields):
    return duedate.Jobs(work, unit="hours", start=start, **fields)


def problem_of(given, description):
    return problem_and_jobs(given, ProblemKeywords(shop=description))[0]


def periods(description, start=MONDAY):
    return problem_of(jobs(1, start=start), description).shop.downtime.periods[0].tolist()


def finishes(result):
    return [row["completion_at"] for row in result.to_records()]


def test_work_pauses_for_a_day_of_downtime():
    result = duedate.solve(jobs(12, 12), shop=shop(down=[date(2027, 3, 3)]))
    assert result.completion_times.tolist() == [12, 32]
    assert result.to_dict()["format_version"] == 3


@pytest.mark.parametrize(
    ("down", "expected"),
    [
        ("2027-03-03", [[16, 24]]),
        (["3 March 2027", "2027-03-05"], [[16, 24], [32, 40]]),
        ([[date(2027, 3, 3), date(2027, 3, 8)]], [[16, 48]]),
        (["2027-03-03..2027-03-08"], [[16, 48]]),
        ([["2027-03-08 10:00", "2027-03-08 14:00"]], [[42, 46]]),
        ([{"from": datetime(2027, 3, 2, 12), "to": "2027-03-03"}], [[12, 24]]),
        ([["2027-03-02", "2027-03-03 00:00"]], [[8, 16]]),
        ([["2027-03-05 15:00", "2027-03-07 12:00"]], [[39, 40]]),
        ([[40, 44]], [[40, 44]]),
        (np.array([[40, 44]]), [[40, 44]]),
        ([["90 min", "2 d"]], [[1.5, 16]]),
        ([[0, "2027-03-02 09:00"]], [[0, 9]]),
        ([["2027-02-01", "2027-03-01 11:00"], "2026-03-03", "1990-01-01"], [[0, 3]]),
        ([[20, 30], "2027-03-03", [30, 31], [2, 3]], [[2, 3], [16, 31]]),
    ],
)
def test_periods_count_in_working_time(down, expected):
    assert periods(shop(down=down)) == expected


def test_without_a_calendar_a_day_has_24_hours_and_numbers_need_no_start():
    assert periods(shop(None, down=["2027-03-03"])) == [[40, 64]]
    assert duedate.solve([3, 4], shop=shop(None, down=[[5, 9]])).completion_times[1] == 11


def test_a_day_takes_the_night_shift_that_starts_on_it_as_a_closed_day_does():
    down = duedate.solve(jobs(45, 2), shop=shop(NIGHTS, down=["2027-03-03"]))
    closed = duedate.solve(jobs(45, 2), shop=shop(NIGHTS | {"closed": "2027-03-03"}))
    assert finishes(down) == finishes(closed) == ["2027-03-03T05:00:00", "2027-03-04T07:00:00"]


def test_a_day_follows_the_machines_own_night_shift():
    own = shop(None, hours={"mon-fri": "22:00-06:00"}, down="2027-03-02")
    assert finishes(duedate.solve(jobs(8, 1), shop=own)) == [
        "2027-03-02T06:00:00",
        "2027-03-03T23:00:00",
    ]


def test_dates_follow_the_calendars_zone():
    berlin = {"timezone": "Europe/Berlin", "hours": {"mon-sun": "00:00-24:00"}}
    in_utc = ["2027-03-29T00:00Z", "2027-03-29 04:00"]
    assert periods(shop(berlin, down=["2027-03-28", in_utc]), "2027-03-27") == [[24, 47], [49, 51]]


@pytest.mark.parametrize(
    "keys",
    [
        {"hours": DAYS["hours"]},
        {"hours": {"mon-fri": ["08:00-12:00", "12:00-16:00"]}},
        {"down": ["2027-02-26", ["2027-02-28 10:00", "2027-03-01 08:00"]]},
        {"down": ["2027-03-06"]},
        {"down": []},
    ],
)
def test_what_takes_no_working_time_leaves_the_shop_as_it_was(keys):
    calendar = DAYS | {"open": "2027-03-13"}
    assert not problem_of(jobs(3, 4), shop(calendar, **keys)).is_job_shop
    with_keys = duedate.solve(jobs(3, 4), shop=shop(calendar, **keys)).to_dict()
    assert with_keys == duedate.solve(jobs(3, 4), shop=shop(calendar)).to_dict()
    assert with_keys["format_version"] == 2


def test_hours_outside_the_shops_are_not_worked_and_get_a_warning():
    result = duedate.solve(jobs(4), shop=shop(hours={"mon-fri": "13:00-22:00"}))
    assert finishes(result) == ["2027-03-02T14:00:00"]
    line_with(result.warnings, "Oven", "Mon", "16:00")


@pytest.mark.parametrize(
    ("days", "finish"), [("mon-fri", "2027-03-06T09:00:00"), ("tue-fri", "2027-03-09T09:00:00")]
)
def test_a_machine_that_works_on_all_the_shops_days_works_on_an_extra_one(days, finish):
    own = shop(DAYS | {"open": "2027-03-06"}, hours={days: "08:00-12:00"})
    assert finishes(duedate.solve(jobs(5, start="2027-03-05 08:00"), shop=own)) == [finish]


def on_shift(hours, local, closed=()):
    for day in local.date(), local.date() - timedelta(days=1):
        hour = (local - datetime.combine(day, datetime.min.time())) / timedelta(hours=1)
        begin, length = hours.get(WEEKDAYS[day.weekday()], (0, 0))
        if day not in closed and begin <= hour < begin + length:
            return True
    return False


def spelt(hours):
    return {day: f"{at:02}:00-{(at + span) % 24:02}:00" for day, (at, span) in hours.items()}


@pytest.mark.parametrize("seed", range(30))
def test_seeded_hours_agree_with_a_walk_from_hour_to_hour(seed):
    dice, zone = random.Random(seed), ZoneInfo(["Europe/Berlin", "America/Chicago"][seed % 2])
    opens = dice.randrange(24)
    of_shop = dict.fromkeys(dice.sample(WEEKDAYS, 6), (opens, dice.randint(8, 23)))
    shift = (opens + dice.randint(-2, 6)) % 24, dice.randint(3, 12)
    own = dict.fromkeys(dice.sample(WEEKDAYS, 4), shift)
    start = datetime(2027, dice.choice([3, 10]), dice.randint(5, 25), 12, tzinfo=zone)
    closed = [start.date() + timedelta(days=dice.randrange(20)) for _ in range(3)]
    first = start.astimezone(UTC) + timedelta(hours=dice.randint(-30, 200))
    last = first + timedelta(hours=dice.randint(1, 90))
    calendar = {"timezone": zone.key, "closed": closed, "hours": spelt(of_shop)}
    description = shop(calendar, hours=spelt(own), down=[[first, last]])
    result = duedate.solve(jobs(*[1] * 120, start=start), shop=description)

    now, worked, ends = start.astimezone(UTC), 0, []
    while len(ends) < 120:
        local = now.astimezone(zone).replace(tzinfo=None)
        if on_shift(of_shop, local, closed):
            worked += 1
            ends += [worked] * (on_shift(own, local) and not first <= now < last)
        now += timedelta(hours=1)
    assert result.completion_times.tolist() == ends


def test_own_hours_are_listed_as_far_as_the_worst_order_needs_and_not_much_further():
    """Each operation but the first just misses the one hour a week of its machine."""
    machines = [{"name": day, "hours": {day: "08:00-09:00"}} for day in WEEKDAYS[:5]]
    route = [WEEKDAYS[4 - step % 5] for step in range(10)]
    given = jobs(*[1] * 20, ids="A" * 10 + "B" * 10, machines=route * 2, waits=[0] * 20)
    result = duedate.solve(given, shop={"machines": machines, "calendar": DAYS})
    end = result.completion_times.max()
    assert 8 * 40 < end < result._problem.shop.downtime.known_until < 4 * end


@pytest.mark.parametrize(
    "late", [{"free_from": 4000}, {"down": [[0, 4000]]}, {"release_times": [4000]}]
)
def test_own_hours_hold_for_work_that_begins_late(late):
    keys = dict(late)
    given = jobs(5, release_times=keys.pop("release_times", None))
    result = duedate.solve(given, shop=shop(hours={"mon-fri": "12:00-16:00"}, **keys))
    assert result.completion_times.tolist() == [4013]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("start", [MONDAY, "2027-03-02 11:00", "2027-03-03 13:00", "2027-03-05"])
def test_a_saved_plans_downtime_stays_on_its_dates(tmp_path, suffix, start):
    down = ["2027-03-03", ["2027-03-08 10:00", "2027-03-08 14:00"], [26, 36]]
    keys = {"hours": {"mon-fri": "09:00-16:00"}}
    path = tmp_path / f"plan.{suffix}"
    duedate.solve(jobs(12, 20), shop=shop(down=down, **keys)).save(path)
    again = duedate.solve(duedate.read(path, start=start, columns={"completion_time": ""}))
    down[2] = ["2027-03-04 10:00", "2027-03-05 12:00"]
    afresh = duedate.solve(jobs(12, 20, start=start), shop=shop(down=down, **keys))
    assert finishes(again) == finishes(afresh)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_quote_years_after_its_plan_goes_by_the_plans_downtime(tmp_path, suffix):
    own = shop(down=["2029-03-06"], hours={"mon-fri": "12:00-16:00"})
    duedate.solve(jobs(3), shop=own).save(path := tmp_path / f"plan.{suffix}")
    quoted = duedate.quote(path, work=6, start="2029-03-05 08:00")
    assert finishes(quoted)[-1] == "2029-03-07T14:00:00"


def test_downtime_stays_on_its_dates_when_a_plan_is_its_own_promises(tmp_path):
    duedate.solve(jobs(12), shop=shop(down=[[16, 24]])).save(path := tmp_path / "plan.json")
    later = duedate.read(path, start="2027-03-02 08:00", columns={"completion_time": ""})
    assert finishes(duedate.solve(later, promises=path)) == ["2027-03-04T12:00:00"]


def test_check_shows_the_downtime_as_understood(tmp_path):
    (path := tmp_path / "orders.csv").write_text("order,hours\nA,4\n")
    down = [[40, 43], "2027-03-03", "2026-03-03", ["2027-03-08 10:00", "2027-03-08 14:00"]]
    own = shop(NIGHTS, down=down, hours={"fri-sat": "20:00-08:00"})
    check = duedate.check(path, shop=own, start=MONDAY)
    assert check.to_dict()["downtime"] == {
        "Oven": {
            "down": [
                ["2027-03-03T00:00:00", "2027-03-04T00:00:00"],
                ["2027-03-08T10:00:00", "2027-03-08T14:00:00"],
            ],
            "hours": {"fri": ["20:00-06:00"]},
        }
    }
    line_with(check.notices, "Oven", "2026-03-03")
    assert duedate.check(path, shop=shop(None, hours={"mon": "08:00-12:00"})).start_is_assumed
