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
