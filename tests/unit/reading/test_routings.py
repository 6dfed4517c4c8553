"""Rows that share an id as a routing: which rows make which operation, and in what order."""

import json

import pandas as pd
import pytest

import duedate
from duedate_worker.errors import InputError
from tests.facts import line_with
from tests.unit.reading.routed import steps, waits
from tests.unit.reading.test_merged_cells import UP, merged_xlsx

HEAD = "order,operation,work center,hours"
ROUTE = f"{HEAD}\nA,10,Saw,2\nA,20,Mill,6\nB,10,Saw,1\nB,20,Mill,7\n"
STEPS = {"A": [("10", 2), ("20", 6)], "B": [("10", 1), ("20", 7)]}


@pytest.mark.parametrize(
    "options",
    [{"for_plan": True}, {"routings": True}, {"for_shop": {"export": {"routings": True}}}],
)
def test_rows_with_one_id_are_a_routing(read, options):
    jobs = read(ROUTE, **options)
    assert (jobs.ids, jobs.processing_times.tolist(), steps(jobs)) == (["A", "B"], [8, 8], STEPS)
    assert jobs._routings.operations.machines == [("Saw",), ("Mill",)] * 2
    assert line_with(jobs.notices, "2 jobs with 4 operations")
    assert jobs.warnings == []


def test_json_frames_and_merged_cells_give_the_same(read):
    rows = [["A", 10, "Saw", 2], ["A", 20, "Mill", 6], ["B", 10, "Saw", 1], ["B", 20, "Mill", 7]]
    frame = pd.DataFrame(rows, columns=HEAD.split(",")).astype({"operation": float})
    merged = [[UP if row[1] == 20 else row[0], *row[1:]] for row in rows]
    assert steps(duedate.read(frame, routings=True)) == STEPS
    assert steps(read(json.dumps(frame.to_dict("records")), routings=True)) == STEPS
    assert steps(read(merged_xlsx([HEAD.split(","), *merged]), routings=True)) == STEPS


def test_alternatives_may_share_a_merged_time(read):
    rows = [HEAD.split(","), ["A", 10, "Saw", 2], [UP, UP, "Laser", UP], [UP, 20, "Mill", 6]]
    jobs = read(merged_xlsx(rows), routings=True)
    assert (jobs._routings.operations.machines[0], jobs.warnings) == (("Saw", "Laser"), [])


def test_the_other_commands_need_the_option(refusal, read):
    assert "--routings" in refusal(ROUTE)
    assert "--routings" in refusal(ROUTE, columns={"operation": "operation"})
    assert "--routings" in refusal(ROUTE, for_shop={"export": {"routings": False}}, for_plan=True)
    jobs = read(ROUTE, operations=True, for_shop={"export": {"routings": True}})
    assert (jobs._routings, jobs.other_columns["operation"].tolist()) == (None, ["10; 20"] * 2)
    assert "either" in refusal(ROUTE, operations=True, routings=True)


def test_a_wait_counts_for_plan_and_otherwise_only_when_named(read):
    text = "id,hours,wait\nA,1,4\nB,2,\n"
    assert line_with(read(text).warnings, "--column wait=wait")
    assert duedate.solve(read(text)).completion_times.tolist() == [1, 3]
    assert duedate.solve(read(text, columns={"wait": "wait"})).completion_times.tolist() == [5, 3]
    assert waits(read(text, for_plan=True)) == [4, 0]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("9", "10"),
        ("0009", "0010"),
        ("9.0", "10.00"),
        ("OP 9", "op10"),
        ("Step 9", "10"),
        ("1.25", "1.5"),
        ("1.1", "1.10"),
    ],
)
def test_numbers_give_the_order(read, first, second):
    jobs = read(f"{HEAD}\nA,{second},Mill,6\nB,1,Saw,1\nA,{first},Saw,2\n", for_plan=True)
    assert ([time for _, time in steps(jobs)["A"]], jobs.warnings) == ([2, 6], [])


def test_spellings_of_one_number_are_alternatives(read):
    jobs = read(f"{HEAD}\nA,0010,Saw,3\nA,OP 10,Laser,2\n", for_plan=True)
    assert jobs._routings.alternatives == {0: ((("Saw",), 3), (("Laser",), 2))}
    assert jobs.processing_times.tolist() == [2]
    assert line_with(jobs.notices, "alternatives", "row 2, row 3")


def test_names_leave_the_order_to_the_rows(read):
    jobs = read(f"{HEAD}\nA,Turn,Lathe,1\nA,Drill,Mill,2\n", for_plan=True)
    assert (steps(jobs), jobs.warnings) == ({"A": [("Turn", 1), ("Drill", 2)]}, [])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,20,Mill,1\nA,10,Saw,2\nA,Pack,Bench,3", "not of the numbers"),
        ("A,20 Mill,Mill,1\nA,10 Saw,Saw,2\nA,30 Pack,Bench,3", "not of the numbers"),
        ("A,10,Mill,1\nA,,Saw,2\nA,30,Bench,3", "a step of its own"),
    ],
)
def test_numbers_among_names_are_in_row_order_with_a_warning(read, rows, words):
    jobs = read(f"{HEAD}\n{rows}\n", for_plan=True)
    assert [time for _, time in steps(jobs)["A"]] == [1, 2, 3]
    assert line_with(jobs.warnings, words, "job 'A'")


def test_a_name_that_comes_back_draws_a_warning(read, read_as_told):
    text = f"{HEAD}\nA,Mill,M1,1\nA,Harden,Oven,2\nA,Mill,M2,3\n"
    (warning,) = read(text, routings=True).warnings
    jobs = read_as_told(
        text, "--routings --column operation=", f"--routings {warning[warning.index('--column') :]}"
    )
    assert steps(jobs) == {"A": [("1", 1), ("2", 2), ("3", 3)]}


def test_without_an_operation_column_the_reading_is_stated(read):
    clear = read("id,machine,hours\nA,Saw,1\nA,Mill,2\n", for_plan=True)
    assert (steps(clear), clear.warnings) == ({"A": [("1", 1), ("2", 2)]}, [])
    assert line_with(clear.notices, "order of the rows")
    for text in "id,hours\nA,1\nA,2\n", "id,machine,hours\nA,Saw,1\nA,Saw,1\n":
        assert line_with(
            read(text, for_plan=True).warnings, "job 'A' in row 2, row 3", "--one-per-id"
        )
        assert read(text, routings=True).warnings == []


@pytest.mark.parametrize(
    "text",
    [
        "id,order,op no,machine,hours\n1,A,10,Saw,2\n2,A,20,Mill,6\n3,B,10,Saw,1\n",
        "order,task,machine,hours\nA,Cut,Saw,2\nA,Face,Mill,6\nB,Cut,Saw,1\n",
        "job,operation,seq,machine,hours\nA,Face,20,Mill,6\nA,Cut,10,Saw,2\nB,Cut,10,Saw,1\n",
    ],
)
def test_the_job_and_the_order_are_found_among_several_columns(read, text):
    found = steps(read(text, for_plan=True))
    assert {job: [time for _, time in own] for job, own in found.items()} == {"A": [2, 6], "B": [1]}


def test_the_jobs_of_one_sales_order_stay_apart(read):
    jobs = read(f"job no,{HEAD}\nJ1,S1,10,Saw,1\nJ2,S1,10,Mill,2\n", for_plan=True)
    assert (jobs.ids, jobs.warnings) == (["J1", "J2"], [])


def test_the_sequence_of_whole_jobs_is_no_routing(read):
    jobs = read("id,seq,hours\nA,2,1\nB,1,2\n", for_plan=True)
    assert (jobs._routings, list(jobs.other_columns), jobs.warnings) == (None, ["seq"], [])


def test_rows_without_an_id_continue_the_job_above(read):
    rows = (
        "A,10,Saw,2,Open\n,20,Mill,6,\nC,10,Saw,3,Done\n,20,Mill,4,\nB,10,Saw,1,Open\n,20,Mill,7,"
    )
    jobs = read(f"{HEAD},status\n{rows}\n,,,23,\n", for_plan=True, where="status!=Done")
    assert (steps(jobs), jobs.warnings) == (STEPS, [])
    assert line_with(jobs.notices, "job above", "row 3, row 5, row 7")


def test_a_row_may_only_head_its_job(read):
    rows = "A,,,,9\n,10,Saw,2,\n,20,Mill,6,\nB,,,,12\n,10,Saw,1,\n,20,Mill,7,\n,Total,,8,"
    jobs = read(f"{HEAD},due\n{rows}\n", for_plan=True)
    assert (steps(jobs), jobs.promised_dates.tolist(), jobs.warnings) == (STEPS, [9, 12], [])


def test_an_id_in_two_spellings_draws_a_warning(read):
    jobs = read(ROUTE.replace("A,20", "a,20"), for_plan=True)
    assert line_with(jobs.warnings, "'A' and 'a' were taken as two jobs")


def test_empty_rows_may_divide_the_jobs(read):
    jobs = read(f"{ROUTE}\nRush order,10,,1\n", for_plan=True)
    assert (jobs.ids, jobs.warnings) == (["A", "B", "Rush order"], [])


def test_a_new_job_without_its_id_is_refused(refusal):
    message = refusal(f"{HEAD}\nA,10,Saw,2\n,20,Mill,6\n,10,Drill,1\n", for_plan=True)
    assert "'order' is empty in row 4" in message


def test_a_column_that_differs_belongs_to_the_operations(read):
    rows = "A,10,Saw,2,Acme,T1\nA,20,Mill,6,,T2\nB,10,Saw,1,Bolt,T1"
    jobs = read(f"{HEAD},customer,tool\n{rows}\n", for_plan=True)
    assert {n: c.tolist() for n, c in jobs.other_columns.items()} == {"customer": ["Acme", "Bolt"]}
    assert jobs._routings.operations.other_columns["tool"].tolist() == ["T1", "T2", "T1"]


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("wait", "2", 2),
        ("Wait (min)", "90", 1.5),
        ("Move time", "1:30", 1.5),
        ("wait", "45 min", 0.75),
        ("Cooling hours", "3", 3),
        ("wait", "2 days", 16),
        ("wait", "-", 0),
    ],
)
def test_waits_are_durations_in_working_time(read, header, cell, hours):
    shop = {"calendar": {"hours": {"mon-fri": ["08:00-16:00"]}}}
    text = f"{HEAD},{header}\nA,10,Saw,2,{cell}\nA,20,Mill,6,\n"
    jobs = read(text, for_plan=True, for_shop=shop, start="2027-03-01 08:00")
    assert (waits(jobs), jobs.processing_times.tolist(), jobs.warnings) == ([hours, 0], [8], [])


@pytest.mark.parametrize(("cell", "words"), [("-1", "negative"), ("2 days", "--hours-per-day")])
def test_a_bad_wait_is_refused(refusal, cell, words):
    assert words in refusal(f"{HEAD},wait\nA,10,Saw,2,{cell}\n", for_plan=True)


@pytest.mark.parametrize("skip_empty", [False, True])
def test_a_step_with_only_a_wait_needs_no_machine(read, skip_empty):
    rows = "A,10,Saw,2,1\nA,20,Plater,0,24\nA,30,Mill,6,\nB,20,Plater,,5\nB,30,Mill,7,"
    jobs = read(f"{HEAD},wait\n{rows}\n", for_plan=True, skip_empty=skip_empty)
    assert steps(jobs) == {"A": [("10", 2), ("30", 6)], "B": [("30", 7)]}
    assert (waits(jobs), jobs.release_times.tolist(), jobs.warnings) == ([25, 0, 0], [0, 5], [])


def test_a_step_of_no_time_is_left_out_with_a_warning(read, refusal):
    text = f"{HEAD},due\nA,5,Desk,0,9\nA,10,Saw,2,\n"
    assert line_with(read(text, for_plan=True).warnings, "zero", "job 'A' in row 2")
    jobs = read(text, for_plan=True, skip_empty=True)
    assert (steps(jobs), jobs.promised_dates.tolist(), jobs.warnings) == (
        {"A": [("10", 2)]},
        [9],
        [],
    )
    assert "is zero in row 4" in refusal(f"{text}B,10,Saw,0,\n", for_plan=True)
    assert "is empty in row 4" in refusal(f"{text}A,20,Mill,,\n", for_plan=True)


def test_with_routings_running_work_is_known_by_its_header(read):
    text = f"{HEAD},running\nA,10,Saw,2,\nB,10,Saw,1,yes\n"
    assert read(text, routings=True).running.tolist() == [False, True]
    assert read(text).running is None


@pytest.mark.parametrize(
    "text",
    [
        "job,customer,op no,hours\nA,X,30,1\nB,X,20,1\nC,Y,10,1\nD,Z,20,1\n",
        "job,hours,previous owner\nA,1,Ann\nB,2,Bob\n",
    ],
)
def test_columns_that_link_no_jobs_draw_no_warning(read, text):
    assert read(text, for_plan=True).warnings == []


def test_the_limit_on_operations_is_stated(read, monkeypatch):
    monkeypatch.setattr("duedate_worker.limits.OPERATIONS", 3)
    with pytest.raises(InputError, match="too many operations: 4, where the limit is 3"):
        duedate.solve(read(ROUTE, routings=True))


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (ROUTE, {"columns": {"id": ""}}, "--routings --column id=order"),
        ("id,order,step,hours\n1,A,Cut,1\n2,A,Face,2\n", {"for_plan": True}, "--column id=order"),
        ("part,op,hours\nP,10,1\nP,20,2\n", {"for_plan": True}, "--column id=NAME"),
        (f"{HEAD},line\nA,10,Saw,1,1\nA,10,Laser,2,2\n", {"for_plan": True}, "its own id"),
        (f"job,{HEAD}\nJ1,A,1,Saw,1\nJ2,A,2,Saw,1\nJ3,B,1,Saw,1\n", {}, "--column id=order"),
        ("id,part,step,hours\n1,P,1,1\n2,P,2,1\n3,Q,1,1\n", {"for_plan": True}, "id=part"),
        ("job,op,hours\nA-10,10,1\nA-20,20,1\nB-10,10,1\n", {"for_plan": True}, "id=NAME"),
        ("job,task,machine,hours\nA,2,Mill,1\nA,1,Saw,2\n", {"for_plan": True}, "=task"),
        (f"{HEAD}\nA,A-2,Mill,1\nA,A-1,Saw,2\n", {"for_plan": True}, "not of the numbers"),
        ("id,hours,machine\nA,1,Saw > Mill\n", {"for_plan": True}, "name of one machine"),
        ("id,hours,must follow\nA,1,\nB,1,\nC,2,A; B\n", {}, "depends on"),
        (f"{HEAD},wait before\nA,1,Saw,1,1\n", {"for_plan": True}, "'wait before'"),
        (f"{HEAD},Asm\nA,10,Saw,1,0\nA,10,Mill,2,1\n", {"for_plan": True}, "its own id"),
        (f"{HEAD},Split\nA,10,Saw,1,1\nA,10,Laser,2,2\n", {"for_plan": True}, "its own id"),
        ("id,hours,Predecessors\nA,1,\nB,2,A\n", {}, "depends on"),
        ("id,hours,depends_on\nA,1,\nB,2,A\n", {"for_plan": True}, "depends on"),
        ("id,hours,routing\nA,1,Saw > Mill\n", {"for_plan": True}, "one operation"),
        ("id,activity,machine,hours\nA,2,Mill,1\nA,1,Saw,2\n", {"for_plan": True}, "=activity"),
        (f"{HEAD},wait,queue time\nA,1,Saw,1,1,2\n", {"for_plan": True}, "'queue time'"),
    ],
)
def test_columns_that_look_like_routings_draw_a_warning(read, text, options, words):
    assert line_with(read(text, **options).warnings, words)


@pytest.mark.parametrize(
    "text",
    ["id,operation,hours\nA,Turn,1\nB,Turn,2\n", "id,hours,predecessor,route\nA,1,-,North\n"],
)
def test_harmless_columns_draw_none(read, text):
    assert read(text).warnings == read(text, for_plan=True).warnings == []


def test_check_shows_the_routings_and_describes_the_export(saved):
    path = saved(f"{HEAD},wait\nA,20,Mill,6,\nA,10,Saw,2,1\nA,10,Laser,3,\n")
    check = duedate.check(path)
    assert check.to_dict()["operation_count"] == 2
    assert check.rows[0]["operations"] == [
        {"operation": "10", "processing_time": 2, "machine": ["Saw"], "wait": 1},
        {"operation": "10", "processing_time": 3, "machine": ["Laser"], "wait": 1},
        {"operation": "20", "processing_time": 6, "machine": ["Mill"], "wait": 0},
    ]
    assert steps(duedate.read(path, for_shop={"export": check.export})) == steps(check.jobs)
