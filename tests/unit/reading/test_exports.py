"""An export is used as it is: some of its rows, and a time that is worked out."""

import pytest

from tests.facts import assert_names

ORDERS = (
    "order,hours,Status,client\nA,30,Done,x\nB,2,Open,y\nC,,Cancelled,x\n"
    'D,3,OPEN,"Roe, Ltd"\nE,4,Held,\n'
)


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ("status=open", "BD"),
        ("STATUS = Open, held", "BDE"),
        ("Status!=done,CANCELLED", "BDE"),
        (["status!=cancelled", "client=x,y"], "AB"),
        ("client=", "E"),
        (["client!=", "hours!="], "ABD"),
        ("client=Roe, Ltd", "D"),
        ('client="Roe, Ltd",y', "BD"),
        ({"status": ["Open", "Held"], "hours": 3}, "D"),
    ],
)
def test_where_chooses_rows_and_counts_the_rest(read, where, ids):
    jobs = read(ORDERS, where=where)
    assert jobs.ids == list(ids)
    assert f"--where left out {5 - len(ids)} rows of 5." in jobs.notices


def test_rows_that_are_left_out_cannot_block_the_file(read):
    text = "id,p,end,state\nA,2 weeks,2026-03-02,done\nA,tbd,,done\nB,1 h,,open\nC,30 min,,open\n"
    jobs = read(text, where="state=open")
    assert (jobs.processing_times.tolist(), jobs.completion_times) == ([1, 0.5], None)


def test_leaving_rows_out_does_not_change_how_the_others_are_read(read):
    text = "p\tstate\n0,5\tdone\n1.250\topen\n3\topen\n"
    jobs = read(text, where="state=open")
    assert (jobs.ids, jobs.processing_times.tolist()) == (["2", "3"], [1250, 3])
    total = "id,p,state\nA,5,done\nB,1,open\nC,2,open\nOverall,8,\n"
    assert read(total, where="state!=done").ids == ["B", "C"]


def test_a_row_that_was_split_wrongly_is_not_lost_to_a_condition(refusal):
    assert "row 3" in refusal("id,p,status\nA,1,open\nB,2,5,open\n", where="status=open")


def test_a_misspelt_value_warns_and_an_absent_one_is_mentioned(read):
    jobs = read(ORDERS, where="status!=Canceled,Scrapped", skip_empty=True)
    assert jobs.warnings == [
        "--where: no row has 'Canceled' in column 'status', but some have 'Cancelled'."
    ]
    assert "no row has 'Scrapped'" in " ".join(jobs.notices)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("status=late", "leaves no row; column 'status' holds 'Done', 'Open'"),
        ("state=open", "no column is called 'state'; there are 'order', 'hours'"),
        ("hours>=3", "takes COLUMN=A,B"),
        ("open", "takes COLUMN=A,B"),
    ],
)
def test_a_condition_that_cannot_work_is_refused(refusal, where, message):
    assert message in refusal(ORDERS, where=where)


def test_skip_empty_says_what_it_left_out(read):
    jobs = read("task,days\ncut,2\nreview,0\nwait,\nweld,6\n", skip_empty=True)
    assert jobs.processing_times.tolist() == [2, 6]
    assert jobs.notices[1].endswith("2 rows: row 3 ('review'), row 4 ('wait').")


PARTS = "wo,step,item,hours\nW1,1,nut,5\nW1,1,pin,5\nW1,2,nut,5\nW2,1,bar,2\n"


def test_one_per_id_keeps_the_first_row(read):
    jobs = read(PARTS, one_per_id=True)
    assert (jobs.processing_times.tolist(), jobs.warnings) == ([5, 2], [])
    assert jobs.other_columns["item"].tolist() == ["nut", "bar"]
    assert "--one-per-id left out 2 rows: row 3 ('W1'), row 4 ('W1')." in jobs.notices


def test_one_per_id_warns_of_times_that_differ(read):
    assert "row 3 ('A')" in read("id,p\nA,1\nA,2\n", one_per_id=True).warnings[0]


def test_operations_warn_of_a_time_that_the_export_repeats(read):
    jobs = read(PARTS, operations=True)
    assert "in row 3 ('W1'), and" in jobs.warnings[0]
    once = read(PARTS, operations=True, one_per_id=True)
    assert (once.processing_times.tolist(), once.warnings) == ([10, 2], [])
    for name in ("", "column_3"):
        assert (
            read(
                PARTS[:-1].replace("2,nut", "2,rod"), operations=True, columns={"operation": name}
            ).warnings
            == []
        )


def test_without_a_column_of_operations_only_a_habit_of_repeating_warns(read):
    assert read("id,p\nA,2\nA,2\nB,1\nB,1\n", operations=True).warnings
    assert not read("id,p\nA,2\nA,2\nB,1\nB,3\nC,4\nC,5\n", operations=True).warnings


@pytest.mark.parametrize(
    ("headers", "formula", "time", "unit"),
    [
        ("setup,qty,run", "setup + qty * run", 36, None),
        ("setup,qty,run", "RUN*Qty+setup", 36, None),
        ("setup,qty,run", "(setup + run) * qty * 0.5 + 1", 49, None),
        ("setup,qty,run", "run * run", 4, None),
        ("Setup (h),Qty,Run (min)", "Setup (h) + Qty * Run (min)", 30.1, "hours"),
        ("setup_min,qty,sec/pc", "setup min + qty * sec/pc", 30.1, "minutes"),
        ("a,length_m,minutes", "length_m * minutes", 6, "minutes"),
        ("a,b,a + b", "a + b", 2, None),
        ("a,b,A+B", "a + b", 2, None),
        ("a,b,ab", "a + b", 33, None),
        ("a,b,c+e", "c+e * b", 6, None),
    ],
)
def test_a_time_is_worked_out_from_several_columns(read, headers, formula, time, unit):
    jobs = read(f"id,{headers}\nA,30,3,2\n", columns={"processing_time": formula})
    assert (jobs.processing_times.tolist(), jobs.unit) == ([pytest.approx(time)], unit)


def test_a_formulas_columns_are_read_like_any_and_carried_along(read):
    text = "Week 3\nid;setup;qty;each\nA;0:30;1.000;1,5 min\nB;;2;15 min\nTotal;;1.002;\n"
    jobs = read(text, columns={"processing_time": "setup + qty * each"})
    assert (jobs.processing_times.tolist(), jobs.unit) == ([25.5, 0.5], "hours")
    assert list(jobs.other_columns) == ["setup", "qty", "each"]
    assert "An empty 'setup' counts as 0, in 1 row." in jobs.notices


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        *[(text, repr(text)) for text in ("a - 1", "a / 60", "a +", "(a + b", "a ** b", "2 * 3")],
        *[(text, repr(text)) for text in ("a * b)", "2 * (a)(b)")],
        ("a * -b", "'-b'"),
        ("a * c", "'c'"),
        ("a + __import__('os')", "__import__('os')"),
        ("hours * minutes", "'hours' and 'minutes'"),
        ("a + hours", "--unit hours"),
        ("a * minus * minus", "'minus' is negative in row 2"),
        ("a * blank", "'blank' is empty in row 2"),
        ("hours + minutes + 1", "the 1 in the formula"),
        ("a * 0", "'a * 0' is zero in row 2"),
        ("a * 1e308 * 9", "overflows"),
        ("*".join(["(a + b)"] * 9), "100 terms"),
        ("(" * 5000 + "a + b", "100 terms"),
    ],
    ids=lambda text: text[:30],
)
def test_a_formula_that_cannot_be_worked_out_is_refused(refusal, formula, message):
    text = "id,a,b,hours,minutes,minus,blank\nA,1,2,3,4,-1,\n"
    assert message in refusal(text, columns={"processing_time": formula})


def test_where_compares_numbers_and_dates_by_value(read):
    text = "id,p,cell,day\nA,1,1.0,2026-03-02 00:00:00\nB,2,2.0,2026-03-03 00:00:00\n"
    assert read(text, where="cell=1").ids == read(text, where="day!=2026-03-03").ids == ["A"]
    assert read(text, where="id!=A;B").warnings


def test_where_warns_of_rows_that_continue_a_job(read):
    text = "order,hours,status\nA,2,Done\nB,1,Open\n,4,\n"
    assert "left out row 4" in read(text, where="status=Open").warnings[0]


@pytest.mark.parametrize(
    ("formula", "times"), [("cut + weld", [3, 2, 9]), ("setup + cut + weld", [3, 3, 9])]
)
def test_in_a_plain_sum_an_empty_cell_or_a_dash_is_none(read, formula, times):
    text = "id,setup,cut,weld\nA,-,3,\nB,1,-,2\nC,,4,5\n"
    assert read(text, columns={"processing_time": formula}).processing_times.tolist() == times


def test_a_number_in_a_formula_is_in_the_unit_of_its_columns(read):
    jobs = read("run_min\n30\n", columns={"processing_time": "run_min + 15"}, unit="hours")
    assert jobs.processing_times.tolist() == [0.75]
    (warning,) = read("run_min\n30\n", columns={"processing_time": "run_min * 0.0167"}).warnings
    assert "give --unit" in warning


def test_a_column_of_units_speaks_of_the_main_time_alone(read, refusal):
    text, formula = "Setup,Duration,time_unit\n30,2,h\n15,90,min\n", "Setup + Duration"
    assert_names(refusal(text, columns={"processing_time": formula}), "'Setup'", "--unit")
    jobs = read(text, columns={"processing_time": formula}, unit="minutes")
    assert jobs.processing_times.tolist() == [150, 105]
