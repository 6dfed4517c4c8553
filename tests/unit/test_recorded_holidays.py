"""What is saved or stored keeps its dates under another version of the `holidays` package."""

import json
from datetime import date

import pytest

import duedate
from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.model.options import Options
from duedate.model.public_holidays import HolidayYear, holidays_of
from duedate.run.request import Request
from duedate.run.stored_jobs import from_stored, to_stored

CALENDAR = {"hours": {"mon-fri": "08:00-16:00"}, "holidays": "PL"}
SHOP = {"calendar": CALENDAR}


@pytest.fixture
def upgrade(monkeypatch):
    """Gives a function after which the package has no 6 January, but two days in December."""

    def other(region, categories, year):
        days = dict(holidays_of(region, categories, year).days_off)
        del days[date(year, 1, 6)]
        days |= {date(year, 12, 29): "New", date(year, 12, 30): "Newer"}
        return HolidayYear(days, frozenset())

    return lambda: monkeypatch.setattr("duedate.model.calendar.holidays_of", other)


def book(start="2027-12-27 08:00", **work):
    return duedate.Jobs(list(work.values()), ids=list(work), unit="hours", start=start)


def test_a_stored_run_keeps_its_dates(upgrade):
    problem, jobs = problem_and_jobs(book(A=20, B=60), ProblemKeywords(shop=SHOP))
    table = json.loads(json.dumps(to_stored(jobs)))
    before = jobs._timeline.moment(80), jobs._timeline.moment(9000)
    upgrade()
    request = Request.checked(problem, Options.for_plan(1, seed=0), 10**9, table)
    timeline = from_stored(request)._timeline
    assert (timeline.moment(80), timeline.moment(9000)) == before
    assert set(table["shop"]["calendar"]) == set(CALENDAR), "older workers know no other keys"


def test_recorded_holidays_hold_for_a_region_that_this_version_lacks():
    own = {"holidays": "PL-XX", "categories": ["new"], "recorded_holidays": {"2027": "1227"}}
    result = duedate.solve(book(A=8, B=64), shop={"calendar": CALENDAR | own})
    assert [row["completion_at"][:10] for row in result.to_records()] == [
        "2027-12-28",
        "2028-01-10",
    ]


def dates(result):
    return {row["id"]: row["due_at"] for row in result.to_records()}


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_a_saved_plan_keeps_its_dates_however_it_is_opened(upgrade, tmp_path, kind):
    first = duedate.solve(book(A=6, B=46), shop=SHOP, k=2)
    first.save(plan := tmp_path / f"plan.{kind}")
    promised = dates(first)
    upgrade()
    assert dates(duedate.solve(duedate.read(plan))) == promised
    assert dates(duedate.quote(plan, work=1)).items() >= promised.items()
    assert dates(duedate.solve(book(A=6, B=46), shop=SHOP, promises=plan)) == promised


def test_a_remembered_promise_in_a_later_year_keeps_its_date(upgrade):
    first = duedate.solve(book(A=2, B=40), shop=SHOP, k=3)
    running = duedate.Jobs([2], ids="A", unit="h", start="2027-12-27 08:00", running=[True])
    second = duedate.solve(running, shop=SHOP, promises=first).to_dict()
    promised = dates(first)
    upgrade()
    assert dates(duedate.solve(book(A=2, B=40), shop=SHOP, promises=second)) == promised


def test_a_plan_records_only_the_years_that_it_spans():
    for work, years in (8, ["2027"]), (80, ["2027", "2028"]):
        calendar = duedate.solve(book(A=work), shop=SHOP).summary()["shop"]["calendar"]
        assert list(calendar["recorded_holidays"]) == years


def test_the_same_days_are_not_taken_for_other_hours(upgrade, tmp_path):
    duedate.solve(book(A=12), shop=SHOP).save(plan := tmp_path / "plan.csv")
    assert not any("other hours" in each for each in duedate.read(plan, for_shop=SHOP).notices)
    upgrade()
    assert any("other hours" in each for each in duedate.read(plan, for_shop=SHOP).notices)


def test_a_promise_on_a_new_holiday_is_due_before_it_with_a_warning(upgrade):
    first = duedate.solve(book(A=20), shop=SHOP, k=1).to_dict()
    upgrade()
    again = duedate.solve(book(A=20), shop=SHOP, promises=first)
    assert dates(again) == {"A": "2027-12-28T16:00:00"}
    assert ["'A'" in each for each in again.warnings] == [True]
