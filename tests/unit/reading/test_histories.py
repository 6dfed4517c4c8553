import shlex
from datetime import date, datetime

import pandas as pd
import pytest

import duedate
from duedate import InputError
from tests.facts import assert_names
from tests.unit.reading.workbooks import xlsx

HEADER = "id,release,hours,completion"
OFFICE = {"calendar": {"hours": {"mon-fri": ["08:00-16:00"]}}}
BERLIN = {"calendar": OFFICE["calendar"] | {"timezone": "Europe/Berlin"}}
FRIDAY, MONDAY = "2027-01-08 14:00", "2027-01-11 11:00"


@pytest.fixture
def fit(saved):
    return lambda *lines, **options: duedate.fit(saved("\n".join(lines)), exponent=0, **options)


@pytest.fixture
def refused(fit):
    def message(*lines, **options):
        with pytest.raises(InputError) as error:
            fit(*lines, **options)
        return str(error.value)

    return message


def about_the_file(result):
    return [warning for warning in result.warnings if not warning.startswith("It takes")]


@pytest.mark.parametrize(
    ("release", "completion", "options", "hours"),
    [
        ("-3", "4.5", {}, 7.5),
        ("-9", "-4", {}, 5),
        ("90 min", "4 h", {}, 2.5),
        (FRIDAY, MONDAY, {}, 69),
        (FRIDAY, MONDAY, {"start": "2030-01-01"}, 69),
        (FRIDAY, MONDAY, {"shop": {"machines": 2}}, 69),
        (FRIDAY, MONDAY, {"shop": OFFICE}, 5),
        (FRIDAY, "80", {"start": "2027-01-08 10:00"}, 76),
        ("3", "12", {"shop": OFFICE}, 9),
        ("12/01/2027 08:00", "13/01/2027 09:00", {}, 25),
        ("2027-03-27T12:00+01:00", "2027-03-28T12:00+02:00", {}, 23),
        ("2027-03-27T11:00Z", "2027-03-27T14:00+01:00", {}, 2),
        ("2027-03-27 11:00", "2027-03-27T14:00Z", {"start": "2027-01-01T00:00+01:00"}, 4),
        ("2027-03-26T14:00Z", "2027-03-29T07:00Z", {"shop": BERLIN}, 2),
        ("2027-03-26 15:00", "2027-03-29T07:00Z", {"shop": BERLIN}, 2),
        ("2027-01-08T14:00-05:00", "2027-01-11T11:00-05:00", {"shop": OFFICE}, 5),
        ("2027-01-08", "2027-01-11", {}, 72),
        ("2027-01-08", "2027-01-11", {"shop": OFFICE}, 8),
        (FRIDAY, "2027-01-08", {}, 10),
        (FRIDAY, "2027-01-11", {"shop": OFFICE}, 10),
        ("2027-01-08", MONDAY, {}, 83),
    ],
)
def test_the_lead_time_runs_from_release_to_completion(fit, release, completion, options, hours):
    result = fit(HEADER, f"A,{release},2,{completion}", **options)
    assert (result.k, result.unit, about_the_file(result)) == (hours, "hours", [])
    assert result.to_dict()["working_time"] == ("calendar" in options.get("shop", {}))


@pytest.mark.parametrize(
    ("release", "completion", "options", "words"),
    [
        ("5", "4", {}, "'completion' is before the release in row 3 ('4')"),
        (MONDAY, FRIDAY, {}, "is before the release in row 3"),
        ("2027-01-10 12:00", "2027-01-09 12:00", {"shop": OFFICE}, "before the release in row 3"),
        ("", MONDAY, {}, "'release' is empty for a finished job in row 3"),
        ("", "4", {}, "'release' is empty for a finished job in row 3"),
        ("1900-01-01", MONDAY, {}, "'release' is empty for a finished job in row 3"),
        (FRIDAY, "soon", {}, "among its dates in row 3 ('soon')"),
    ],
)
def test_a_faulty_row_is_named_with_the_way_round(
    fit, refused, release, completion, options, words
):
    good = "A,1,2,3" if completion == "4" else f"A,{FRIDAY},2,{MONDAY}"
    lines = (HEADER, good, f"B,{release},2,{completion}")
    message = refused(*lines, **options)
    assert words in message
    where = shlex.split(message.partition("--where")[2])
    assert fit(*lines, where=where, **options).to_dict()["job_count"] == 1


@pytest.mark.parametrize(
    ("lines", "options", "words"),
    [
        (["id,hours,completion", "A,1,2"], {}, "--column release_time=NAME"),
        (["id,hours,release", "A,1,2"], {}, "--column completion_time=NAME"),
        ([HEADER, "A,1,2,", "B,1,2,"], {}, "completion time"),
        ([HEADER, "A,,2,3"], {}, "--column release_time=NAME"),
        ([HEADER, "A,1,2,3", "B,1,0,3"], {}, "'hours' is zero in row 3 ('0')"),
        ([HEADER, "A,1,2,3", "A,1,2,3"], {}, "row 2 ('A'), row 3 ('A')"),
        ([HEADER, "A,-1e308,2,1e308"], {}, "job A"),
        ([HEADER, f"A,{FRIDAY},2,30"], {}, "--start"),
        ([HEADER, f"A,{FRIDAY},2,{MONDAY}Z"], {}, "2026-03-02T08:00+01:00"),
        ([HEADER, f"A,{FRIDAY}Z,2,{MONDAY}+01:00"], {"shop": OFFICE}, "timezone"),
        ([HEADER, "A,02/01/2027,2,03/01/2027"], {}, "--date-order"),
        (["release,time,completion", f"{FRIDAY},2,{MONDAY}"], {}, "--unit hours"),
        (["release,days,completion", f"{FRIDAY},2,{MONDAY}"], {"hours_per_day": 8}, "24 hours"),
    ],
)
def test_what_cannot_be_known_is_refused(refused, lines, options, words):
    assert words in refused(*lines, **options)


@pytest.mark.parametrize("blank", ["", "-", "NULL", "0000-00-00 00:00:00", "9999-12-31"])
def test_unfinished_jobs_are_counted_whatever_else_they_lack(fit, blank):
    result = fit(HEADER, f"A,,0,{blank}", f"B,{FRIDAY},2,{MONDAY}", f"C,soon,,{blank}")
    assert (result.k, result.to_dict()["unfinished_count"]) == (69, 2)
    assert about_the_file(result)[0].startswith("2 of 3 jobs are unfinished")


def test_a_job_of_operations_runs_from_its_first_release_until_all_are_done(fit):
    rows = ["A,3,1,5", "A,1,2,9", "A,,4,12", "B,1,2,4", "B,1,3,"]
    result = fit(HEADER, *rows, operations=True).to_dict()
    assert (result["k"], result["job_count"], result["unfinished_count"]) == (11, 1, 1)


@pytest.mark.parametrize(
    "header",
    [
        "Order date,Work (h),Completed on,Note",
        "created_at,duration_hours,closed_at,Note",
        "Received,Hours,Done,Note",
        "Released,Hours,Actual finish,Finish date",
        "Released,Hours,End date,Completed",
    ],
)
def test_usual_headers_count_and_the_actual_end_wins(fit, header):
    assert fit(header, f"{FRIDAY},2,{MONDAY},2027-02-01").k == 69


def test_only_the_columns_that_change_the_work_draw_warnings(fit):
    header = "release,run time,completion,status,machine,machine no,family,deadline,due date,qty"
    result = fit(header, "1,2,5,Done,M1,1,a,never,7,30", "2,3,7,Closed,M2,2,b,8,9,40", shop=OFFICE)
    assert [warning.partition(":")[0] for warning in about_the_file(result)] == [
        "Column 'qty' is not used"
    ]


@pytest.mark.parametrize(
    ("release", "completion", "harmless_in"),
    [
        ("1799000000", "1799003600", "seconds"),
        ("08:00", "9:30", ""),
    ],
)
def test_numbers_that_may_be_dates_or_times_of_day_draw_warnings(
    fit, release, completion, harmless_in
):
    row = f"A,{release},2,{completion}"
    assert len(about_the_file(fit(HEADER, row))) == 2
    if harmless_in:
        assert about_the_file(fit(HEADER.replace("hours", harmless_in), row)) == []


def test_a_spreadsheets_numbers_for_dates_are_refused_unless_they_count_as_the_work_does(
    fit, refused
):
    row = "A,46395.5,2,46397.25"
    assert_names(refused(HEADER, row), "'release'", "'completion'", "'46395.5'", "(hours)")
    assert fit(HEADER.replace("hours", "days"), row).k == 1.75
    assert fit("id,release (h),hours,completion (h)", row).k == 1.75


def test_a_workbook_has_dates_of_its_own(saved):
    done = ["A", datetime(2027, 1, 8, 14), 2, (date(2027, 1, 9), "yyyy-mm-dd")]
    assert duedate.fit(saved(xlsx(history=[HEADER.split(","), done, ["B", None, 2]]))).k == 34 / 2


@pytest.mark.parametrize(("day", "hours"), [(9, 10), (8, 10), (10, 34)])
def test_a_workbooks_midnight_among_times_of_day_is_not_a_day_later(saved, day, hours):
    release = datetime(2027, 1, 8, 14)
    ends = [datetime(2027, 1, 8, 15), datetime(2027, 1, 8, 16), datetime(2027, 1, day)]
    rows = [[name, release, 1, end] for name, end in zip("ABC", ends, strict=True)]
    assert duedate.fit(saved(xlsx(history=[HEADER.split(","), *rows])), on_time=1).k == hours


def test_a_frame_in_a_named_zone_counts_the_hour_that_the_clock_skips():
    def dates(*texts):
        return pd.to_datetime(list(texts)).tz_localize("Europe/Berlin")

    releases, completions = dates(*["2027-03-27 12:00"] * 2), dates("2027-03-28 12:00", None)
    frame = pd.DataFrame({"release": releases, "hours": [1, 2], "completion": completions})
    assert duedate.fit(frame).k == 23


@pytest.mark.parametrize("for_shop", [False, True])
@pytest.mark.parametrize("options", [{}, {"shop": OFFICE}, {"late_weight": 9}])
def test_jobs_that_were_read_give_what_their_file_gives(saved, for_shop, options):
    rows = [f"A,{FRIDAY},2,{MONDAY},M1", f"B,{FRIDAY},3,2027-01-12,M2"]
    path = saved("\n".join([f"{HEADER},machine", *rows]))
    jobs = duedate.read(path, start="2027-01-01", for_shop=for_shop)
    assert duedate.fit(jobs, **options).to_dict() == duedate.fit(path, **options).to_dict()


def test_jobs_that_were_read_do_not_hide_an_empty_release(read):
    with pytest.raises(InputError, match="empty for a finished job in row 3"):
        duedate.fit(read(f"{HEADER}\nA,1,2,3\nB,,2,5", for_shop=True))


@pytest.mark.parametrize("kind", ["csv", "json"])
def test_a_saved_plan_is_a_history_with_its_own_calendar(tmp_path, kind):
    jobs = duedate.Jobs([4, 5, 6], unit="hours", start=FRIDAY, release_times=[0, MONDAY, MONDAY])
    plan = duedate.solve(jobs, shop=OFFICE)
    plan.save(tmp_path / f"plan.{kind}")
    result = duedate.fit(tmp_path / f"plan.{kind}")
    assert (result.k, result.to_dict()["working_time"]) == (pytest.approx(plan.k), True)
