from datetime import UTC, datetime, time

import pytest

import duedate
from tests.facts import assert_names
from tests.unit.reading.workbooks import xlsx

START = datetime(2026, 3, 2, 8)


def jobs(*durations, header="duration"):
    return f"id;{header}\n" + "".join(f"J{n};{cell}\n" for n, cell in enumerate(durations))


def finishing(*moments):
    return "p;finish\n" + "".join(f"1;{moment}\n" for moment in moments)


@pytest.mark.parametrize(
    "cell",
    [
        *("1:30", "01:30:00", "90 min", "90m", "1.5h", "1,5 Std.", "1h 30min", "1h30", "PT1H30M"),
        *("1 hour and 30 minutes", "5400 s", "0 days 01:30:00", "1:30 h", "1.5"),
    ],
)
def test_an_hour_and_a_half_can_be_written_in_many_ways(read, cell):
    assert read(jobs(cell), unit="hours").processing_times.tolist() == [1.5]


@pytest.mark.parametrize(
    ("cells", "unit", "times"),
    [
        (["90 min", "30 min"], "minutes", [90, 30]),
        (["90 min", "2h", "0:15"], "hours", [1.5, 2, 0.25]),
        (["26:30"], "hours", [26.5]),
        (["2d", "0.5 days"], "days", [2, 0.5]),
    ],
)
def test_the_result_is_in_the_files_own_unit(read, cells, unit, times):
    table = read(jobs(*cells))
    assert (table.unit, table.processing_times.tolist()) == (unit, times)


def test_a_headers_unit_is_converted_to_the_one_asked_for(read):
    table = read(jobs(1.5, "1:20", header="duration_hours"), unit="minutes")
    assert table.processing_times.tolist() == [90, 80]


def test_a_column_may_give_each_rows_unit(read, refusal):
    assert read("p,unit\n90,min\n2,h\n").processing_times.tolist() == [1.5, 2]
    assert "row 3 ('pcs')" in refusal("p,unit\n90,min\n2,pcs\n")


def test_a_unit_column_about_goods_is_left_alone(read):
    assert read("p,unit\n90,m\n2,pcs\n").unit is None


def test_a_plain_number_among_units_asks_for_its_unit(refusal):
    message = refusal(jobs("90 min", 2))
    assert "row 3 ('2')" in message
    assert "--unit" in message


def test_the_length_of_a_day_is_not_guessed(read, refusal):
    message = refusal(jobs("4h", "2d"))
    assert all(part in message for part in ("row 3", "'duration'", "--hours-per-day"))
    assert read(jobs("4h", "2d"), hours_per_day=8).processing_times.tolist() == [4, 16]
    assert "--hours-per-day" in refusal("duration_hours,completion_days\n4,2\n")


def test_a_clock_under_a_header_in_minutes_asks_which(read, refusal):
    assert "(mm:ss)" in refusal(jobs("1:30", header="duration_min"))
    table = read(jobs("1:30", header="duration (mm:ss)"))
    assert (table.unit, table.processing_times.tolist()) == ("minutes", [1.5])


@pytest.mark.parametrize("cell", ["-1:30", "-1h 30m", "1h 2h", "P1M", "2026-03-02"])
def test_a_doubtful_duration_is_refused(refusal, cell):
    assert cell in refusal(jobs(cell))


def test_completion_times_are_brought_to_the_same_unit(read):
    assert read("duration_min,completion_hours\n30,2\n").completion_times.tolist() == [120]


@pytest.mark.parametrize(
    "moment",
    [
        *("2026-03-13 14:30", "2026-03-13T14:30:00.000", "2026/03/13 14:30", "13.03.2026 14:30"),
        *("13/03/2026 14:30", "3/13/26 2:30 PM", "13-Mar-2026 14:30", "2026-03-13 2:30 pm"),
        *("Fri, March 13, 2026 2:30 PM", "20260313T143000"),
    ],
)
def test_timestamps_count_from_the_start_in_continuous_time(read, moment):
    table = read(finishing(moment), start=START, unit="hours")
    assert table.completion_times.tolist() == [11 * 24 + 6.5]
    assert duedate.solve(table)._plan.jobs._timeline.moment(270.5) == datetime(2026, 3, 13, 14, 30)


def test_timestamps_ask_for_a_start_and_a_unit(refusal):
    message = refusal(finishing("2026-03-02 10:00"))
    assert all(part in message for part in ("'finish'", "--start 2026-03-02 --unit hours"))
    assert "--unit" in refusal(jobs(3), start=START)


def test_day_and_month_are_not_guessed(read, refusal):
    text, options = finishing("03/04/2026 08:00"), {"start": START, "unit": "days"}
    assert "--date-order" in refusal(text, **options)
    assert read(text, date_order="dmy", **options).completion_times.tolist() == [32]
    assert read(text, date_order="mdy", **options).completion_times.tolist() == [2]
    assert read(text + "1;13/04/2026 08:00", **options).completion_times.tolist() == [32, 42]


def test_offsets_are_honoured_across_a_change_of_the_clocks(read, refusal):
    text = finishing("2026-03-29T01:00+01:00", "2026-03-29T04:00+02:00")
    start = datetime(2026, 3, 29)
    assert_names(refusal(text, start=start, unit="hours"), "'finish'", "--start", "+01:00")
    table = read(text, start=start.replace(tzinfo=UTC), unit="hours")
    assert table.completion_times.tolist() == [0, 2]


def test_a_completion_before_the_start_is_refused(refusal):
    assert "before --start" in refusal(finishing("2026-03-01 10:00"), start=START, unit="hours")


@pytest.mark.parametrize("cell", ["14:30", "46083.5"])
def test_what_may_be_a_moment_is_not_read_as_time_since_the_start(refusal, cell):
    assert_names(
        refusal(finishing(cell), start=START, unit="hours"),
        "'finish'",
        f"row 2 ({cell!r})",
        "(hours)",
    )


def test_working_days_are_not_laid_on_the_calendar(refusal):
    assert "--unit hours" in refusal(jobs("2d"), start=START, hours_per_day=8)


def test_plain_completion_times_beside_several_units_ask_for_theirs(read, refusal):
    text = "p,end\n90 min,90\n2h,210\n"
    assert "--unit" in refusal(text)
    assert read(text, unit="minutes").completion_times.tolist() == [90, 210]


def test_letters_beside_an_h_are_units_of_time(read, refusal):
    table = read("id,duration,unit\nA,90,m\nB,2,h\n")
    assert (table.unit, table.processing_times.tolist()) == ("hours", [1.5, 2])
    days = "duration,UoM\n1,D\n2,H\n3,H\n"
    assert "--hours-per-day" in refusal(days)
    assert read(days, hours_per_day=8).processing_times.tolist() == [8, 2, 3]


@pytest.mark.parametrize(
    "text", ["p,unit\n3,A\n2,H\n", "p,unit\n3,m\n2,mm\n", "hours,uom\n3,m\n2,m\n"]
)
def test_departments_and_lengths_are_not_units_of_time(read, text):
    assert read(text).processing_times.tolist() == [3, 2]


def test_letters_that_may_be_units_ask_if_they_change_the_numbers(read, refusal):
    mixed, alike = "p,unit\n2,m\n30,s\n", "p,unit\n90,m\n30,m\n"
    assert_names(refusal(mixed), "'m'", "minutes", "'unit'", "row 2")
    assert read(mixed, columns={"unit": "unit"}).processing_times.tolist() == [2, 0.5]
    assert "--column unit=unit" in refusal(alike, unit="hours")
    assert "--column unit=unit" in read(alike).notices[-1]


@pytest.mark.parametrize("header", ["time_unit", "unit"])
def test_a_unit_that_contradicts_the_header_is_refused(read, refusal, header):
    text = f"hours,{header}\n90,min\n2,h\n"
    assert_names(refusal(text), repr(header), "'hours'", "row 2 ('min')")
    assert read(text, columns={"unit": ""}).processing_times.tolist() == [90, 2]
    assert read(text.replace("min", "hrs")).processing_times.tolist() == [90, 2]


SHIFT = "Job,Start,End,Duration\nA,08:00,09:30,1:30\nB,09:30,10:00,0:30\n"


@pytest.mark.parametrize(
    "content",
    [
        SHIFT,
        SHIFT.replace("End", "End (hh:mm)"),
        "End,Hours\n23:00,1\n02:00,3\n",
        xlsx(Jobs=[["End", "Hours"], [time(9, 30), 1.5]]),
    ],
    ids=["text", "format in the header", "overnight", "workbook"],
)
def test_times_of_day_are_not_read_as_time_since_zero(refusal, content):
    message = refusal(content)
    assert all(part in message for part in ("row 2", "'End", "time of day", "--start"))


@pytest.mark.parametrize(
    ("text", "options", "completion"),
    [
        ("p,end\n1:30,1:30\n0:30,2:00\n", {}, [1.5, 2]),
        ("p,end\n1:30,9:30\n0:30,26:00\n", {}, [9.5, 26]),
        (SHIFT.replace("End", "End (hours)"), {}, [9.5, 10]),
        (SHIFT, {"start": datetime(2026, 3, 2)}, [9.5, 10]),
    ],
)
def test_clock_times_that_count_from_zero_are_read(read, text, options, completion):
    assert read(text, **options).completion_times.tolist() == completion
