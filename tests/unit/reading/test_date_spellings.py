"""Dates in the many ways that people and programs write them."""

import json
import random
from datetime import date, datetime, time, timedelta

import pandas as pd
import pytest
from babel.dates import format_date, format_time

import duedate
from duedate import InputError
from duedate.reading.values.date_names import LANGUAGES
from tests.facts import assert_names, line_with
from tests.unit.reading.workbooks import xlsx

START = datetime(2027, 9, 6)
SHOP = {"for_shop": True, "start": START}
FOURTEENTH, HALF_PAST_TWO = datetime(2027, 9, 15), datetime(2027, 9, 14, 14, 30)
"""The end of 14 September, which is a Tuesday, and a time on that day."""


def table(*cells, header="promised"):
    quoted = ('"' + cell.replace('"', '""') + '"' for cell in cells)
    return f"hours,{header}\n" + "".join(f"1,{cell}\n" for cell in quoted)


def moments(jobs, times=None):
    times = jobs.promised_dates if times is None else times
    start = jobs.start.replace(tzinfo=None)
    return [start + timedelta(seconds=round(3600 * t)) if t == t else None for t in times.tolist()]


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-09-14", "2027/9/14", "2027. 09. 14.", "20270914", "2027-W37-2", "14.9.27", "14/9"),
        *(
            "14.9.",
            "14th September 2027",
            "the 14th of Sept, 2027",
            "Sep 14",
            "14-Sep",
            "14SEP2027",
        ),
        *("14-SEP-27", "Tue 9/14/2027", "Di., 14.09.2027", "14. September", "mardi 14 sept. 2027"),
        *(
            "14 de septiembre de 2027",
            "14 września 2027",
            "14 сентября 2027 \u0433.",
            "14 EYLÜL 2027",
        ),
        *("2027年9月14日", "2027年9月14日火曜日", "2027년 9월 14일", "2027. szeptember 14."),
        *('"2027-09-14"', "'2027-09-14", '="14/09/2027"', "\u200e14/\u200e09/\u200e2027"),
        *("2027-09-14 24:00", "9/14/2027 12:00:00 AM", "14.09.2027 0:00", "2027-09-14T00:00:00Z"),
    ],
)
def test_a_day_is_read_however_it_is_written(read, cell):
    jobs = read(table(cell), **SHOP)
    assert (moments(jobs), jobs.warnings) == ([FOURTEENTH], [])


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-09-14 14.30", "2027-09-14 2:30pm", "2027-09-14 1430", "20270914T143000"),
        *("14.9.2027 klo 14.30", "14.09.2027, 14:30 Uhr", "14/09/2027 à 14h30", "14:30 14/09/2027"),
        *("14/9/2027 2:30\u00a0p.\u00a0m.", "Sep 14, 2027 at 2:30\u202fPM", "14.09.2027 - 14:30"),
        *("Tue Sep 14 14:30:00 2027", "14SEP2027:14:30:00", "14-SEP-27 02.30.00.000000 PM"),
        *("Sep 14 2027  2:30:00:000PM", "2027. 9. 14. 오후 2:30", "2027/9/14 下午2:30"),
        *("Tue, 14 Sep 2027 14:30:00 +0200", "2027-09-14T14:30:00+02:00[Europe/Berlin]"),
        "Tue Sep 14 2027 14:30:00 GMT+0200 (Central European Summer Time)",
        *("2027-09-14 14:30-05:00", "2027-09-14 14:30:00 -0500", "2027-09-14 14:30 UTC"),
    ],
)
def test_a_moment_is_read_however_it_is_written(read, cell):
    jobs = read(table(cell), **SHOP)
    assert (moments(jobs), jobs.warnings) == ([HALF_PAST_TWO], [])


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *[
            (f"14.09.2027 {text}", "range")
            for text in ("14:00-16:00", "08:00-10:00", "22:00-06:00")
        ],
        *[(f"2027-09-14 {text}", "range") for text in ("14:00-16:00", "08:00-10:00", "8-10am")],
        *[(f"14 Sep 2027 {text}", "range") for text in ("14:00 – 16:00", "2pm to 4pm", "8-10 Uhr")],
        *[(text, "range") for text in ("2027-09-14T14:00-16:00", "14-16 Sep 2027", "Sep 14-16")],
        *[(text, "range") for text in ("14.-16.09.", "2027-09-14/15", "14.09.2027 - 16.09.2027")],
        *[(text, "week") for text in ("KW 37", "2027-W37", "week 37/2027")],
        *[(text, "month") for text in ("September 2027", "Sep-27", "2027-09", "09/2027")],
        ("10/09/2027", "--date-order"),
        ("Mon 14 Sep 2027", "weekday"),
        ("14 listopada 2027", "two months"),
        ("2027-09-14 14:30 IST", "time zone"),
        ("2027-09-14 25:00", "time of day"),
        ("2:30 PM", "no date"),
        ("14 April", "year"),
        *[(text, "not a date") for text in ("31 Sep 27", "after 14 Sep 2027")],
    ],
)
def test_what_is_no_one_moment_is_refused_with_its_cause(refusal, cell, cause):
    assert_names(refusal(table(cell), **SHOP), "'promised'", "row 2", cause)


def test_an_offset_that_could_be_a_range_is_settled_by_the_other_cells(read):
    jobs = read(table("2027-09-14 06:00-07:00", "2027-09-14 14:30-07:00"), **SHOP)
    assert moments(jobs) == [datetime(2027, 9, 14, 6), HALF_PAST_TWO]


@pytest.mark.parametrize(("other", "month"), [("14 września 2027", 11), ("14 rujna 2027", 10)])
def test_the_columns_language_settles_a_name_that_two_months_share(read, other, month):
    jobs = read(table("14 listopada 2027", other), **SHOP)
    assert moments(jobs) == [datetime(2027, month, 15), FOURTEENTH]


def test_a_day_without_a_year_is_near_the_start(read, refusal):
    text = "hours,order date,promised\n1,20 Aug,9 Jan\n"
    jobs = read(text, for_shop=True, start="2027-12-28")
    assert moments(jobs, jobs.release_times) == [datetime(2027, 8, 20)]
    assert moments(jobs) == [datetime(2028, 1, 10)]
    assert line_with(jobs.notices, "'promised'", "year")
    assert_names(refusal(text, for_shop=True), "'order date'", "--start")


def test_rows_that_are_left_out_still_show_the_order_of_dates(read):
    text = "hours,status,promised\n1,Open,10/09/2027\n1,Done,30/08/2027\n"
    assert moments(read(text, where="status=Open", **SHOP)) == [datetime(2027, 9, 11)]


@pytest.mark.parametrize(
    "stand_in",
    [
        *("9999-12-31", "31/12/9999 23:59:59", "1900-01-01", "30/12/1899", "00/01/1900", "NULL"),
        *("0000-00-00", "0000-00-00 00:00:00", "00.00.0000", "0001-01-01T00:00:00", "1970-01-01"),
        *("31-DEC-4712", "1753-01-01 00:00:00.000", "99991231", "00000000"),
    ],
)
def test_a_stand_in_for_no_date_is_empty(read, stand_in):
    jobs = read(table("14/09/2027", stand_in), **SHOP)
    assert (moments(jobs), jobs.warnings) == ([FOURTEENTH, None], [])
    assert line_with(jobs.notices, "'promised'", repr(stand_in), "empty")


def test_the_first_day_of_1970_is_real_where_time_begins_then(read, saved):
    jobs = read(table("1970-01-01 05:00"), for_shop=True, start="1970-01-01")
    assert jobs.promised_dates.tolist() == [5]
    log = "received,hours,completed\n1970-01-01 00:00,1,1970-01-01 03:00\n"
    log += "1970-01-01 04:00,2,1970-01-01 10:00\n"
    assert duedate.fit(saved(log), exponent=1).k == 3


def test_a_start_that_may_have_its_year_first_is_refused(read, refusal):
    assert_names(refusal("hours\n1\n", start="27-09-14"), "--start", "--date-order ymd")
    assert read("hours\n1\n", start="27-09-14", date_order="ymd").start == datetime(2027, 9, 14)


def test_a_workbooks_first_days_are_stand_ins_among_dates(read):
    cells = [date(2027, 9, 14), 1, 0]
    book = xlsx(Jobs=[["hours", "promised"], *([1, (cell, "yyyy-mm-dd")] for cell in cells)])
    assert moments(read(book, **SHOP)) == [FOURTEENTH, None, None]


@pytest.mark.parametrize(
    "cells",
    [
        ("2027-09-13T22:00:00.000Z", "2027-11-01T23:00:00.000Z"),
        ("2027-09-14T00:00:00Z", "2027-11-02T00:00:00Z"),
        ("2027-09-14 00:00+02:00", "2027-11-02"),
    ],
)
def test_midnights_are_days_on_the_shops_clock_or_on_their_own(read, cells):
    shop = {"calendar": {"timezone": "Europe/Rome", "hours": {"mon-fri": "07:00-15:00"}}}
    result = duedate.solve(read(table(*cells), for_shop=shop, start=START), shop=shop)
    due = [str(job["due_at"])[:16].replace("T", " ") for job in result.to_records()]
    assert (due, result.warnings) == (["2027-09-14 15:00", "2027-11-02 15:00"], [])


LOCALES = [*LANGUAGES, "en_GB", "en_CA", "en_AU", "de_CH", "fr_CA", "es_MX", "pt_PT", "zh_Hant"]
STRANGERS = ["ar", "he", "hi", "th", "vi", "is", "eu", "sw"]
"""Languages that the reader does not know, and must not mistake for others."""
PATTERNS = ["%d/%m/%Y", "%m/%d/%y", "%y-%m-%d", "%y%m%d", "%d-%b-%y", "%y %b %d", "%Y%m%d", "%b %d"]
CLOCKS = ["%H:%M", "%I:%M:%S %p", "%H.%M", "%Hh%M", "%I:%M%p"]


def spelling(chance, has_times):
    """Draw a way to write all the dates of one column."""
    locale = chance.choice(LOCALES * 4 + STRANGERS)
    width = chance.choice(["short", "medium", "long", "full"])
    pattern, clock = chance.choice([None] * 24 + PATTERNS), chance.choice([None] * 10 + CLOCKS)
    case = chance.choice([str, str, str.upper, str.lower])

    def write(moment):
        text = moment.strftime(pattern) if pattern else format_date(moment, width, locale)
        if has_times:
            text += " " + (
                moment.strftime(clock) if clock else format_time(moment, "short", locale=locale)
            )
        return case(text)

    return write


def in_a_file(chance, saved, cells):
    kind = chance.choice(["csv"] * 8 + ["json", "frame"])
    if kind == "csv" and all(isinstance(cell, str) for cell in cells):
        return saved(table(*cells))
    if kind == "json" and all(isinstance(cell, str) for cell in cells):
        return saved(json.dumps([{"hours": 1, "promised": cell} for cell in cells]))
    if kind == "csv" and chance.random() < 0.2:  # A workbook takes a process to open.
        formatted = (cell if isinstance(cell, str) else (cell, "d/m/yy h:mm") for cell in cells)
        return saved(xlsx(Jobs=[["hours", "promised"], *([1, cell] for cell in formatted)]))
    return pd.DataFrame({"hours": 1, "promised": cells})


@pytest.mark.parametrize("seed", range(4))
def test_dates_come_back_as_the_same_moments_or_with_a_message(saved, seed):
    chance, understood, columns = random.Random(seed), 0, 250
    for _ in range(columns):
        has_times = chance.random() < 0.5
        written = [
            START
            + timedelta(chance.randrange(-20, 200), has_times * 60 * chance.randrange(1, 1440))
            for _ in range(chance.choice([1, 2, 6]))
        ]
        write = spelling(chance, has_times)
        as_cell = chance.choice([write] * 12 + [lambda at: at, datetime.isoformat])
        cells = [write(at) if chance.random() < 0.05 else as_cell(at) for at in written]
        try:
            jobs = duedate.read(in_a_file(chance, saved, cells), **SHOP)
        except InputError:
            continue
        if not jobs.warnings:
            understood += 1
            assert moments(jobs) == [at + timedelta(at.time() == time()) for at in written], cells
    assert understood > 0.7 * columns
