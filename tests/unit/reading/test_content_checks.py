"""The warnings that come from what the cells hold, whatever their headers say."""

import json
import re
from datetime import date, datetime

import pytest

import duedate
from tests.facts import assert_names, names
from tests.processes import ROOT
from tests.unit.reading.test_date_spellings import START, moments, table
from tests.unit.reading.workbooks import xlsx

OFFICE = {"calendar": {"hours": {"mon-fri": "07:30-16:00"}}}
SHOP = {"for_shop": OFFICE, "start": START}


@pytest.fixture(params=[False, True], ids=["solve", "plan"])
def warnings_of(read, request):
    return lambda content, **options: (
        read(content, for_plan=request.param, **SHOP | options).warnings
    )


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        (("14/09/2027", "01/10/2027"), "dates"),
        (("2027-09-14 10:00", "", "ASAP"), "dates"),
        (("14 wrz 2027", "3 paź 2027"), "dates"),
        (("Sep 14", "Oct 3"), "dates"),
        (("2:30 PM", "10:00"), "times of day"),
        (("10:00", "14:30"), "times of day or durations"),
        (("45 min", "1:30"), "durations"),
    ],
)
def test_an_unused_column_of_times_draws_a_warning_until_it_is_ignored(warnings_of, cells, kind):
    text = table(*cells, header="Spalte")
    (warning,) = warnings_of(text)
    assert_names(warning, "'Spalte'", f"{kind},", "--ignore Spalte")
    assert warnings_of(text, ignore="spalte") == []


@pytest.mark.parametrize(
    "cells",
    [
        ("3/4", "1/2"),
        ("40 mm", "5 m"),
        ("Flange 40", "Shaft 2027"),
        ("10-44-7781", "12-45-7782"),
        ("192.168.1.1", "+49 89 123456"),
        ("call on 14/09/2027 first", "urgent"),
        ("14/09/2027", *["see drawing"] * 9),
    ],
)
def test_sizes_codes_and_remarks_are_not_times(warnings_of, cells):
    assert warnings_of(table(*cells, header="Spalte")) == []


def test_one_date_among_many_empty_rows_is_found(warnings_of):
    cells = [""] * 777 + ["14/09/2027"] + [""] * 500
    assert_names(warnings_of(table(*cells, header="Spalte"))[0], "'Spalte'")


def test_the_option_in_the_warning_makes_promises_of_the_dates(read):
    text = table("14/09/2027", header="Fecha límite")
    flags = "--column 'promised_date=Fecha límite'"
    (warning,) = read(text).warnings
    assert flags in warning
    jobs = read(text, columns={"promised_date": "Fecha límite"}, start=START)
    assert (moments(jobs), jobs.warnings) == ([datetime(2027, 9, 15)], [])


def test_an_ignored_column_gets_no_role_and_is_carried(read):
    jobs = read(table("2027-09-14"), ignore=["Promised", "absent"], **SHOP)
    assert (jobs.promised_dates, list(jobs.other_columns), jobs.warnings) == (
        None,
        ["promised"],
        [],
    )


def test_a_column_that_a_shop_will_use_is_not_warned_of_before(read, caplog):
    jobs = read("hours,Promise Date,Promise Time\n1,2027-09-14,10:00\n", start=START)
    assert duedate.solve(jobs, shop=OFFICE, k=1).warnings == []
    assert [record for record in caplog.records if record.levelname == "WARNING"] == []


def test_a_time_for_each_piece_beside_the_time_draws_a_warning(warnings_of):
    (warning,) = warnings_of("id,Lot,Hours,Minutes per part\nA,30,2,4\n")
    assert_names(warning, "'Minutes per part'", "--column")
    assert warnings_of("id,Lot,Total hours,Minutes per part,Price per part\nA,30,2,4,9\n") == []


@pytest.mark.parametrize(
    ("header", "cell"),
    [("promised", "2026-09-14"), ("promised", "2072-09-14"), ("release", "14/09/2017")],
)
def test_a_date_far_from_the_start_draws_a_warning(warnings_of, header, cell):
    (warning,) = warnings_of(table("Sep 14 2027", cell, header=header))
    assert_names(warning, repr(header), f"row 3 ({cell!r})", "--start")
    assert not names(warning, "row 2")


def test_dates_that_the_work_reaches_are_not_far(warnings_of):
    assert warnings_of("hours,order date,promised\n4000,2026-06-01,2029-09-14\n") == []


def test_a_year_that_may_come_first_draws_a_warning_and_the_option_settles_it(read, warnings_of):
    text = table("27-09-14", "27-10-01")
    assert_names(warnings_of(text)[0], "'promised'", "2014-09-27", "--date-order ymd")
    jobs = read(text, date_order="ymd", for_shop=True, start=START)
    assert (moments(jobs), jobs.warnings) == ([datetime(2027, 9, 15), datetime(2027, 10, 2)], [])
    assert warnings_of(table("27-09-27", "14-10-27")) == []


@pytest.mark.parametrize("cell", ["2027-09-14 3:15", "9/14/2027 3:15 AM"])
def test_a_time_twelve_hours_before_working_hours_draws_a_warning(warnings_of, cell):
    (warning,) = warnings_of(table("Sep 14 2027 14:00", cell))
    assert_names(warning, "'promised'", "row 3", "12-hour clock", "15:15")


def test_other_times_outside_working_hours_draw_none(warnings_of):
    assert warnings_of(table("2027-09-14 06:00", "2027-09-14 07:30", "2027-09-14 22:00")) == []
    assert warnings_of(table("2027-09-01 03:15", "2027-09-02 14:00", header="received")) == []


@pytest.mark.parametrize(
    ("cells", "row"),
    [
        ([(date(2027, 10, 9), "d/m/yy"), "14/09/2027"], "row 2"),
        (["2027-10-09", "14/09/2027"], "row 2"),
        (["14.9.27", 9.1], "row 3"),
        (["14.9.27 10:00", "15.9.27 0:00"], "row 3"),
    ],
)
def test_a_column_of_dates_that_mixes_kinds_of_cell_draws_a_warning(warnings_of, cells, row):
    book = xlsx(Jobs=[["hours", "promised"], *([1, cell] for cell in cells)])
    (warning,) = warnings_of(book)
    assert re.findall(r"row \d", warning) == [row]


def test_names_and_numbers_that_a_spreadsheet_converted_draw_warnings(warnings_of):
    rows = [["id", "minutes"], ["3-40", "1.25"], [(date(2027, 3, 12), "m-d"), 1250]]
    names_warning, numbers_warning = warnings_of(xlsx(Jobs=rows))
    assert_names(names_warning, "'id'", "row 3")
    assert_names(numbers_warning, "'minutes'", "row 3")


def test_working_hours_in_utc_for_lack_of_a_time_zone_draw_a_warning(warnings_of):
    assert_names(warnings_of(table("2027-09-14T05:00:00Z"))[0], "'promised'", "UTC", "timezone")


@pytest.mark.parametrize("day", ["monday", "wednesday"])
def test_the_tutorials_files_draw_no_warning(day):
    week = ROOT / "examples/week"
    options = {"for_shop": week / "shop.toml", "start": "2027-05-03 06:00", "for_plan": True}
    running = {"running": "status=In progress"} if day == "wednesday" else {}
    assert duedate.read(week / f"{day}.csv", **options, **running).warnings == []


def test_a_warning_about_the_result_reaches_the_log_the_json_and_the_report(read, tmp_path, caplog):
    jobs = read("id,hours,order date\nOLD,2,2027-08-02\nA,6,\nB,20,\n", **SHOP)
    result = duedate.solve(jobs, shop=OFFICE)
    for kind in ("json", "html"):
        result.save(tmp_path / f"plan.{kind}")
    (warning,) = json.loads((tmp_path / "plan.json").read_text())["warnings"]
    assert_names(warning, "OLD", "--column release_time=")
    assert caplog.messages.count(warning) == 1
    assert (tmp_path / "plan.html").read_text().count(warning[:40]) == 1
