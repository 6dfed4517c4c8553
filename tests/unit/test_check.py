"""`duedate.check` shows how a file is read."""

import json
import tomllib
from datetime import date, datetime

import pytest

import duedate

ORDERS = """\
Order,Part,Hours,Release Date,Due Date,Status
A,Shaft,10,03/05/2027,13/05/2027 14:00,Open
B,Bush,5,04/05/2027,,Open
C,Ring,2,04/05/2027,07/05/2027 10:00,Done
"""
SHOP = {"calendar": {"hours": {"mon-fri": ["08:00-16:00"]}, "holidays": "DE"}}


def test_without_a_start_it_takes_one_and_shows_the_dates(saved):
    check = duedate.check(saved(ORDERS), where="Status=Open")
    assert (check.jobs.start, check.start_is_assumed) == (datetime(2027, 5, 4), True)
    assert [row["promised_date"] for row in check.rows] == [datetime(2027, 5, 13, 14), None]
    assert check.rows[0]["release_time"] == datetime(2027, 5, 3)
    roles = {column.header: column.roles for column in check.columns}
    assert (roles["Due Date"], roles["Part"]) == (("promised_date",), ())
    assert json.loads(json.dumps(check.to_dict()))["start"] == "2027-05-04T00:00:00"


def test_a_file_without_dates_gets_a_start_only_for_a_calendar(saved):
    path = saved("id,hours\nA,1\n")
    assert duedate.check(path).jobs.start is None
    assert duedate.check(path, shop=SHOP).start_is_assumed


@pytest.mark.parametrize("far", ["9999-12-31", "1900-01-01"])
def test_a_date_far_from_the_others_has_no_say_in_the_start(saved, far):
    check = duedate.check(saved(f"id,hours,promised\nA,1,{far}\nB,1,2027-05-04\n"))
    assert (check.jobs.start, len(check.rows)) == (datetime(2027, 5, 4), 2)


def test_the_days_off_cover_the_dates_and_the_work(saved):
    assert list(duedate.check(saved(ORDERS), shop=SHOP).days_off) == [date(2027, 5, 6)]
    long = duedate.check(saved("id,hours\nA,100\n"), shop=SHOP, start="2027-05-03")
    assert list(long.days_off) == [date(2027, 5, 6), date(2027, 5, 17)]


def test_it_has_the_remarks_on_the_file_the_shop_and_the_promises(saved, caplog):
    earlier = duedate.solve(duedate.Jobs([1], ids=["Z"], unit="hours", start="2027-05-03"))
    caplog.set_level("INFO", "duedate.jobs")
    path = saved("id,hours,family,status\nA,1,steel,Done\nB,1,brass,Open\n")
    check = duedate.check(path, machines=2, promises=earlier, start="2027-05-03")
    assert sorted(caplog.messages) == sorted(check.notices + check.warnings)
    for remarks, word in (
        (check.warnings, "'Done'"),
        (check.warnings, "ids"),
        (check.notices, "set-ups"),
    ):
        assert any(word in each for each in remarks)


@pytest.mark.parametrize(
    "header", ['Work "net"', "a\\b", "Größe 🔧", "x = y", "[h] + #1", "a\x7f\x1b\u202eb", "w" * 200]
)
def test_the_description_gives_the_same_jobs_whatever_the_headers_hold(saved, header):
    cell = '"' + header.replace('"', '""') + '"'
    path = saved(f'id,{cell},a=b,site\nA,2,1,"x, y"\nB,3,2,"x, y"\nC,4,1,z\n')
    options = {"columns": {"processing_time": header}, "where": ['site="x, y"', {"a=b": 1}]}
    check = duedate.check(path, late_weight=0, **options)
    assert tomllib.loads(check.export_toml) == {"export": check.export}
    again = duedate.check(path, shop=saved(check.export_toml, "shop.toml"))
    assert again.rows == check.rows == [{"id": "A", "processing_time": 2, "late_weight": 0}]
    assert again.export == check.export


@pytest.mark.parametrize(
    "text",
    [ORDERS, "1\n2\n3\n", "1 2 3", '{"A": 3}', "[1, 2]", "job,time\n,[h]\nA,1\n", "id,id,p\nA,B,1"],
)
def test_the_description_of_a_file_that_needs_no_options_changes_nothing(saved, text):
    check = duedate.check(saved(text))
    assert duedate.check(saved(text), shop={"export": check.export}).rows == check.rows


def test_a_saved_plan_needs_no_description(tmp_path):
    duedate.solve(duedate.Jobs([1, 2])).save(tmp_path / "plan.csv")
    check = duedate.check(tmp_path / "plan.csv")
    assert (len(check.jobs), check.export, check.export_toml) == (2, {}, "")


def test_a_refusal_shows_how_each_column_begins(saved):
    with pytest.raises(duedate.InputError) as refusal:
        duedate.check(saved("Nr,Menge X,Kunde\nA,17,Roe\nB,18,Doe\n"))
    assert "'Kunde': 'Roe', 'Doe'" in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "role", "header"),
    [
        ("id,hours,weight\nA,1,20\nB,2,30\n", "weight", "weight"),
        ("id,Planned Time\nA,08:00\nB,09:30\n", "processing_time", "Planned Time"),
    ],
)
def test_the_description_confirms_a_doubtful_column_only_after_the_user(saved, text, role, header):
    check = duedate.check(saved(text))
    again = duedate.check(saved(text), shop={"export": check.export})
    assert (again.rows, again.warnings) == (check.rows, check.warnings)
    assert (len(check.warnings), check.export["columns"]["id"]) == (1, "id")
    confirmed = duedate.check(saved(text), columns={role: header})
    assert duedate.check(saved(text), shop={"export": confirmed.export}).warnings == []


def test_dates_that_may_have_the_year_first_choose_neither_the_start_nor_their_order(saved):
    year = date.today().year % 100
    check = duedate.check(saved(f"id,hours,promised\nA,1,{year}.06.03\nB,1,{year}.06.09\n"))
    assert "date_order" not in check.export
    assert any("--date-order ymd" in warning for warning in check.warnings)


def test_releases_are_shown_even_if_all_are_at_the_start(saved):
    check = duedate.check(saved("id,hours,release date\nA,1,2027-05-03\n"))
    assert check.rows[0]["release_time"] == datetime(2027, 5, 3)


@pytest.mark.parametrize(
    ("cells", "promise"),
    [("06/05/2027,11:00", datetime(2027, 5, 6, 11)), (",", None)],
)
def test_the_description_serves_the_next_export(saved, cells, promise):
    header = "Job,Hours,Promise Date,Promise Time\n"
    shop = {"export": duedate.check(saved(f"{header}A,1,13/05/2027,10:00\n")).export}
    check = duedate.check(saved(f"{header}B,2,{cells}\n"), shop=shop, start="2027-05-03")
    assert (check.rows[0].get("promised_date"), check.warnings) == (promise, [])


@pytest.mark.parametrize(("column", "promise"), [("Out", None), ("At", datetime(2027, 5, 14))])
def test_either_half_of_a_described_date_and_time_can_be_ignored(saved, column, promise):
    shop = {"export": {"columns": {"promised_date": "Out + At"}}}
    check = duedate.check(
        saved("id,hours,Out,At\nA,1,2027-05-13,10:00\n"), shop=shop, ignore=column
    )
    assert check.rows[0].get("promised_date") == promise
