"""Reading for `plan`: running work, and the columns that count or do not count there."""

import logging

import pytest

import duedate
from duedate_worker.errors import InputError
from tests.facts import assert_names, line_with, names, naming
from tests.unit.output.plan_results import in_turn

EXPORT = "id,hours,status\nA,1,Open\nB,2,In progress\nC,3,Open\n"
TWO_LATHES = {"machines": ["Lathe 1", "Lathe 2"]}


@pytest.mark.parametrize("yes", ["yes", "YES", "true", "True", "1", "1.0", "x", "X"])
@pytest.mark.parametrize("no", ["no", "FALSE", "0", "-", ""])
def test_the_words_for_running(read, yes, no):
    jobs = read(f"id,hours,Running\nA,1,{no}\nB,2,{yes}\n", for_plan=True)
    assert (jobs.running.tolist(), jobs.other_columns) == ([False, True], {})


def test_any_other_word_is_refused_by_row(refusal):
    message = refusal("id,hours,running\nA,1,yes\nB,2,soon\nC,3,2\n", for_plan=True)
    assert_names(message, "'running'", "row 3", "'soon'", "row 4", "--running")


def test_released_commands_take_the_column_only_if_it_is_named(read):
    text = "id,hours,running\nA,1,\nB,2,yes\n"
    result = duedate.solve(read(text, for_shop=True), machines=1)
    assert (result.sequence, result.warnings) == (["A", "B"], [])
    assert result.summary()["format_version"] == 2
    named = duedate.solve(read(text, columns={"running": "running"}))
    assert (named.sequence, named.summary()["format_version"]) == (["B", "A"], 3)
    assert in_turn(read(text)).sequence == ["B", "A"]
    assert in_turn(read(text, columns={"running": ""})).sequence == ["A", "B"]


@pytest.mark.parametrize(
    "running",
    ["STATUS=in progress", "status!=Open", ["status!=", "id=B"], {"status": ["In progress"]}],
)
def test_a_condition_says_which_rows_are_running(read, running):
    jobs = read(EXPORT, running=running)
    assert (jobs.running.tolist(), jobs.warnings) == ([False, True, False], [])
    assert list(jobs.other_columns) == ["status"]


def test_a_condition_wins_over_a_usual_header_and_counts_after_where(read):
    text = "id,hours,status,running\nA,1,Done,?\nB,2,Open,?\nC,3,Begun,?\n"
    jobs = read(text, running="status=Begun", where="status!=Done", for_plan=True)
    assert jobs.running.tolist() == [False, True]


def test_a_condition_that_matches_no_row_draws_one_warning(read):
    jobs = read(EXPORT, running="status=In progres")
    (warning,) = jobs.warnings
    assert jobs.running is None
    assert_names(warning, "--running", "'status'", "'In progress'")


@pytest.mark.parametrize(
    ("options", "facts"),
    [
        ({"running": "status"}, ["--running", "COLUMN=A,B"]),
        ({"running": "stage=1"}, ["--running", "'stage'"]),
        ({"running": "id=A", "columns": {"running": "status"}}, ["--running", "--column"]),
    ],
)
def test_a_faulty_condition_is_refused(refusal, options, facts):
    assert_names(refusal(EXPORT, **options), *facts)


def test_a_job_is_running_if_one_of_its_operations_is(read):
    text = "id,hours,status\nA,1,Open\nB,2,Begun\nB,3,Open\n"
    assert read(text, operations=True, running="status=Begun").running.tolist() == [False, True]


def test_only_plan_is_told_of_running_and_its_advice_works(read, read_as_told):
    assert not names(read(EXPORT).warnings[0], "--running")
    (warning,) = read(EXPORT, for_plan=True).warnings
    jobs = read_as_told(EXPORT, "--running 'status=In progress'", warning)
    result = in_turn(jobs)
    assert (result.sequence[0], result.warnings) == ("B", [])


def test_finished_rows_still_draw_a_warning_beside_running(read):
    (warning,) = read(EXPORT + "D,4,Done\n", running="status=In progress").warnings
    assert_names(warning, "'Done'", "--where")


def test_a_history_has_no_running_work(saved):
    with pytest.raises(InputError, match="running"):
        duedate.fit(saved(EXPORT), running="status=Open")


def test_jobs_in_code_take_running_work():
    assert duedate.Jobs([1, 2], running=[None, False]).running is None
    assert duedate.solve(duedate.Jobs([1, 2], running=[False, True])).sequence == ["2", "1"]
    with pytest.raises(InputError, match=naming("B", "'maybe'")):
        duedate.Jobs([1, 2], ids="AB", running=[True, "maybe"])
    with pytest.raises(InputError, match=naming("running", 2)):
        duedate.Jobs([1, 2], running=[True])
    with pytest.raises(InputError, match=naming("A", "B", "running", "--column")):
        duedate.solve(duedate.Jobs([1, 2], ids="AB", running=[1, 1]))


def test_a_running_job_is_on_its_assigned_machine_or_that_of_the_earlier_plan():
    def machine(assigned, **keywords):
        jobs = duedate.Jobs([3, 2], ids="AB", running=[0, 1], assigned_machines=["", assigned])
        result = in_turn(jobs, shop=TWO_LATHES, **keywords)
        assert result.start_times[1] == 0
        return result.assigned_machines[1]

    earlier = in_turn(duedate.Jobs([3, 4], ids="AB"), shop=TWO_LATHES)
    assert machine("lathe 1") == machine("Lathe 1", promises=earlier) == "Lathe 1"
    assert machine("", promises=earlier) == "Lathe 2"
    with pytest.raises(InputError, match=naming("'B'", "'assigned_machine'", "--promises")):
        machine("")
    with pytest.raises(InputError, match=naming("'B'", "'Mill'")):
        machine("Mill", promises=earlier)


def test_a_running_job_does_not_wait_for_its_release():
    jobs = duedate.Jobs([3, 2], ids="AB", running=[0, 1], release_times=[4, 9])
    result = in_turn(jobs)
    assert result.completion_times.tolist() == [7, 2]
    assert_names(result.warnings[0], "'B'", "release")


@pytest.mark.parametrize("header", ["Due Date", "due_date", "DUE", "Due (hours)", "Delivery date"])
def test_a_due_date_is_a_promise_for_plan_alone(read, header):
    jobs = read(f"id,hours,{header}\nA,1,5\n")
    assert (in_turn(jobs).due_dates.tolist(), in_turn(jobs).warnings) == ([5], [])
    assert duedate.solve(jobs, machines=1).due_dates.tolist() == [1]


def test_a_promised_date_goes_before_a_due_date(read):
    jobs = read("id,hours,due date,promised\nA,1,5,7\n", for_plan=True)
    assert (jobs.promised_dates.tolist(), jobs.warnings) == ([7], [])


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("for_plan", [False, True])
def test_our_own_due_date_is_no_promise(tmp_path, kind, for_plan):
    in_turn([1, 2], for_plan=for_plan).save(path := tmp_path / f"plan.{kind}")
    assert duedate.read(path, for_plan=True).promised_dates is None


@pytest.mark.parametrize("for_shop", [False, True])
def test_jobs_are_read_again_for_plan_and_nothing_is_said_twice(read, caplog, for_shop):
    text = (
        "id,hours,Due Date,release,machine,status,weight\n"
        "A,1,2027-03-02,0,Saw,Open,1\nB,2,,1,Mill,In progress,2\n"
    )
    caplog.set_level(logging.INFO, "duedate")
    late = in_turn(read(text, start="2027-03-01", for_shop=for_shop))
    said = [(record.levelname, record.getMessage()) for record in caplog.records]
    assert len(set(said)) == len(said)
    assert [message for level, message in said if level == "WARNING"] == late.warnings
    assert [warning.split("'")[1] for warning in late.warnings] == ["weight", "status"]
    assert late.to_dict() == in_turn(read(text, start="2027-03-01", for_plan=True)).to_dict()
    assert (late.due_dates[0], late.assigned_machines) == (48, ["Saw", "Mill"])


def test_what_means_nothing_to_plan_is_noted_and_not_checked(read):
    jobs = read("id,hours,early_weight,finish\nA,1,high,Friday\nB,2,,\n", for_plan=True)
    line_with(jobs.notices, "Not used", "'early_weight'", "'finish'")
    assert (jobs.completion_times, jobs.warnings) == (None, [])
    assert {"early_weight", "late_weight"}.isdisjoint(in_turn(jobs).to_records()[0])


def test_the_rule_of_a_saved_search_is_noted_and_its_order_is_the_start(tmp_path, caplog):
    jobs = duedate.Jobs([1, 2], completion_times=[5, 2], early_weights=2, late_weights=3)
    duedate.solve(jobs, alpha=1, max_k=4, idle=True).save(path := tmp_path / "plan.csv")
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([header, *reversed(rows)]))
    caplog.set_level(logging.INFO, "duedate")
    result = in_turn(duedate.read(path))
    line_with(caplog.messages, "Not used", "'early_weight'", "alpha", "k", "idle time")
    assert (result.sequence, result.completion_times.max()) == (["2", "1"], 3)
    assert result.to_records()[0].keys() & {"early_weight", "late_weight"} == {"late_weight"}


def test_rows_that_share_an_id_are_refused_without_routings(refusal):
    assert_names(refusal("id,hours\nA,1\nA,2\n", for_plan=True, routings=False), "repeats an id")
