"""What would change the answer is never left out in silence, and an ordinary file is left alone."""

import json

import pytest

import duedate
from tests.facts import assert_names
from tests.processes import ROOT
from tests.unit.reading.workbooks import xlsx

JOBS = "job,hours\nvalve,3\nhub,5\npin,2\n"


def with_column(header, *cells, time="run_time"):
    rows = [
        f"{job},{hours},{cell}" for job, hours, cell in zip("ABC", (2, 3, 4), cells, strict=True)
    ]
    return "\n".join([f"job,{time},{header}", *rows])


LEFT_OUT = [
    *[("machine", h, ("Saw", "Mill", "Saw")) for h in ("Machine", "Work Center", "resource_id")],
    *[("promised_date", h, (8, "", 40)) for h in ("due_date", "Deadline", "Due (h)", "d_j")],
    ("promised_date", "Promised Delivery Date", ("Mar 3", "", "")),
    *[("release_time", h, (0, 0, 5)) for h in ("release_date", "Arrival", "ready time", "r_j")],
    *[("promised_date", h, (8, 9, 9)) for h in ("Date Due", "Req Date", "Due Date (UTC)")],
    *[("machine", h, ("L1", "L2", "L1")) for h in ("Work Ctr", "Resource Names", "Line No")],
    ("setup_time", "Setup time per lot", (1, 2, 3)),
    ("status", "Done", (True, True, True)),
    ("status", "Order Status", ("offen", "offen", "ruht")),
    ("status", "State", ("done", "draft", "draft")),
    ("status", "status", ("Closed", "Closed", "Closed")),
    *[("quantity", h, (1, 20, 1)) for h in ("Qty", "Order Quantity", "pcs", "Lot size")],
    *[("setup_time", h, (0, "", 5)) for h in ("Setup", "Set-up Time (min)", "changeover")],
]


@pytest.mark.parametrize(("role", "header", "cells"), LEFT_OUT)
def test_a_column_that_would_change_the_answer_warns_until_it_is_named(
    read, read_as_told, role, header, cells
):
    text = with_column(header, *cells)
    (warning,) = read(text).warnings
    assert warning.startswith(f"Column '{header}' is not used: ")
    assert read_as_told(text, f"--column {role}=", warning).warnings == []
    assert read(text, where=f"{header}!=zzz").warnings == []


@pytest.mark.parametrize(
    "text",
    [
        with_column("machine", "Saw", "saw", ""),
        with_column("Line", 1, 2, 3),
        with_column("due_date", "", "", ""),
        with_column("Amount due", 10, 20, 30),
        with_column("release_time", 0, "0:00", ""),
        with_column("status", "Open", "open", "Open"),
        with_column("State", "TX", "OH", "TX"),
        with_column("quantity", 1, 1, 1),
        with_column("quantity", 5, 6, 7, time="Total minutes"),
        with_column("setup_time", 0, 0, ""),
        with_column("priority", 5, "", 75),
        with_column("Setup cost", 5, 6, 7),
        with_column("Customer", 101, 102, 103),
        with_column("Real Estate", "shop", "yard", "yard"),
        with_column("Qty Scrapped", 0, 2, 0),
        "Printed,2026-03-01\nPlant,1000\n" + JOBS,
        "job,hours\nA,1\nB,2\nSubtotal,3\nC,3\nD,4\nSubtotal,7\nTotal,10\n",
        (ROOT / "examples" / "order-book.csv").read_text(),
        JOBS.replace("\n", "\n\n"),
        JOBS + "\nTotal,10\n\nPrinted by Anna\n",
    ],
)
def test_a_file_whose_answer_nothing_would_change_has_no_warning(read, text):
    assert read(text).warnings == []


@pytest.mark.parametrize(
    ("text", "flags", "times"),
    [
        (
            with_column("Status", "Open", "Done", "Cancelled"),
            "--where 'Status!=Done,Cancelled'",
            [2],
        ),
        (
            with_column("Cell", 1, 1, 1).replace("Cell", "Crew").replace("4,1", "4,2"),
            "--where Crew=1",
            [2, 3],
        ),
        (with_column("Done", "x", "", ""), "--where 'Done!=x'", [3, 4]),
        (with_column("Run Unit", "h", "min", "h"), "--column 'unit=Run Unit'", [2, 0.05, 4]),
        (with_column("Qty", 10, 1, 2), "--column 'processing_time=Qty * run_time'", [20, 3, 8]),
        (with_column("Setup", 1, "", 2), "--column 'processing_time=Setup + run_time'", [3, 3, 6]),
        (
            with_column("Qty,Setup", "10,1", "1,1", "2,0"),
            "--column 'processing_time=Setup + Qty * run_time'",
            [21, 4, 8],
        ),
    ],
)
def test_the_option_that_a_warning_offers_settles_it(read, read_as_told, text, flags, times):
    jobs = read_as_told(text, flags, read(text).warnings[0])
    assert (jobs.processing_times.tolist(), jobs.warnings) == (times, [])


@pytest.mark.parametrize(
    ("given", "offered"),
    [
        ("Setup + run_time", "Setup + Qty * run_time"),
        ("Qty * run_time", "Setup + Qty * run_time"),
        ("paint + run_time", "Setup + Qty * (paint + run_time)"),
    ],
)
def test_a_formula_that_forgets_a_column_is_offered_whole(read, given, offered):
    text = with_column("Qty,Setup,paint", "10,1,1", "1,1,1", "2,0,1")
    assert f"={offered}'" in read(text, columns={"processing_time": given}).warnings[0]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_a_plan_warns_of_what_it_carries_and_not_of_its_own_columns(read, tmp_path, kind):
    text = with_column("qty,due_date", "2,9", "3,9", "1,9")
    duedate.solve(read(text, columns={"processing_time": "qty * run_time"})).save(
        plan := tmp_path / f"plan.{kind}"
    )
    (warning,) = duedate.read(plan).warnings
    assert warning.startswith("Column 'input_due_date'")


def test_a_role_that_plans_lack_cannot_be_given_a_column(refusal):
    assert "--where" in refusal(JOBS, columns={"status": "job"})


def test_a_bare_weight_is_used_with_a_warning(read, read_as_told):
    text = with_column("Weight", 300, 0.5, 12)
    (warning,) = (jobs := read(text)).warnings
    confirmed = read_as_told(text, "--column weight=Weight", warning)
    assert jobs.late_weights.tolist() == confirmed.late_weights.tolist() == [300, 0.5, 12]
    waived = read_as_told(text, "--column weight=", warning)
    assert (waived.late_weights, waived.warnings, confirmed.warnings) == (1, [], [])


@pytest.mark.parametrize(
    "text",
    [
        with_column("weight,uom", "3,kg", "1,kg", "2,g"),
        with_column("Weight unit,weight", "LBS,3", "LBS,1", "LBS,2"),
        with_column("weight,", "3,kg", "1,kg", "2,kg"),
        with_column("weight", "3 kg", "1.5kg", "2 t"),
        "job,p,weight\n,[h],[kg]\nA,1,30\n",
        '{"weight_unit": "kg", "jobs": [{"p": 1, "weight": 30}]}',
    ],
)
def test_a_weight_beside_a_unit_of_mass_is_not_a_cost(read, text):
    jobs = read(text)
    assert (jobs.early_weights, jobs.late_weights) == (1, 1)
    assert_names(" ".join(jobs.notices), "Column 'weight", "masses")


@pytest.mark.parametrize(
    "below", ["\nShop rate,80", ",\n\nCapacity,40\nChecked by,Anna", "Total,10\n\nRate,8\n\nVAT,19"]
)
def test_notes_set_apart_below_the_table_are_left_out_with_a_warning(read, below):
    jobs = read(JOBS + below)
    assert jobs.ids == ["valve", "hub", "pin"]
    assert_names(jobs.warnings[0], repr(below.split("\n")[-1].split(",")[0]), "--where 'job!='")


def test_a_note_below_a_sheet_is_settled_by_the_option_offered(read, read_as_told):
    book = xlsx(Jobs=[["job", "hours"], ["A", 1], ["B", 2], [None], ["Rate, net", 80]])
    flags = """--where 'job!="Rate, net"'"""
    jobs = read_as_told(book, flags, read(book).warnings[0])
    assert (jobs.ids, jobs.warnings) == (["A", "B"], [])


@pytest.mark.parametrize(
    "text",
    [
        JOBS + "\nshaft,4",
        JOBS + "\nGear box,4\nTotal,14",
        "job,hours,client\nA,1,x\nB,2,y\n\nGear box,4,z",
        "job,hours\nA,1\n\nGear box,4",
        "1\n2\n3\n\n4",
    ],
)
def test_a_row_set_apart_that_may_be_a_job_is_kept_with_a_warning(read, text):
    jobs = read(text)
    assert jobs.processing_times[-1] == 4
    assert_names(jobs.warnings[0], f"({jobs.ids[-1]!r})", "--where")


def test_groups_of_jobs_may_have_empty_rows_between_them(read):
    rows = [f"W-{job},2" + "\n" * (job % 8 == 7) for job in range(24)]
    jobs = read("\n".join(["job,hours", *rows]))
    assert (len(jobs), jobs.warnings) == (24, [])


@pytest.mark.parametrize(
    "text",
    [
        "id,p,client\nA,4,Acme\nB,3,25\nC,1,Bolt\n",
        "id,p,remarks\nA,4,\nB,3,25\n",
        "id,p,lot\nA,4\nB,3,25\n",
        "id,p,lot\nA,4,\nB,3,25,\n",
        "id,p,late_weight,note\nA,4,1,\nB,2,3,25\n",
    ],
)
def test_a_decimal_comma_that_still_fits_the_header_is_named(read, read_as_told, text):
    (warning,) = read(text).warnings
    assert "short in row 3 ('3,25'). " in warning
    assert read_as_told(text, "--decimal .", warning).warnings == []


@pytest.mark.parametrize("jobs", [{"jobs": [3, 4]}, {"p": [3, 4]}, {"A": {"p": 3}}])
def test_m_beside_the_jobs_is_the_exponent(read, jobs):
    table = read(json.dumps(jobs | {"m": 0.5}))
    assert (table.exponent, table.warnings) == (0.5, [])


def test_two_exponents_are_refused(refusal):
    assert "'m', 'exponent' differ" in refusal('{"m": 1, "exponent": 2, "jobs": [3]}')


@pytest.mark.parametrize("extra", [{"expnent": 2}, {"start": "08:00"}, {"rule": {"alpha": 1}}])
def test_any_other_key_beside_the_jobs_warns(read, read_as_told, extra):
    text = json.dumps({"jobs": [3, 4]} | extra)
    (warning,) = read(text).warnings
    assert warning.startswith(f"The file's {next(iter(extra))!r} is not used")
    assert read_as_told(text, "--sheet jobs", warning).warnings == []
    assert len(read(json.dumps({"p": [3, 4]} | extra)).warnings) == 1


def test_a_list_under_the_name_of_a_setting_is_no_setting(read):
    (warning,) = read('{"tasks": [{"p": 1}, {"p": 2}], "late_weights": [1, 9]}').warnings
    assert "'late_weights' is not used" in warning


@pytest.mark.parametrize("below", ["\nGear box,4", "\nShop rate,45\nShift length,8\nday rate,4"])
def test_rows_set_apart_can_be_counted_on_purpose(read, read_as_told, below):
    jobs = read_as_told(JOBS + below, "--where 'job!='", read(JOBS + below).warnings[0])
    assert (jobs.processing_times[-1], jobs.warnings) == (4, [])


def test_as_many_notes_as_jobs_are_not_taken_in_silence(read):
    assert read("Job,Hours\nGate panel,6\nSide rail,2\n\nHourly rate,45\nShift length,8\n").warnings
