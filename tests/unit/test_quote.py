"""`duedate.quote` as its caller meets it: the plans it takes, its answers and its refusals."""

import csv
import json
from datetime import date, datetime, timedelta

import numpy as np
import pytest

import duedate
from duedate import InputError
from tests.facts import assert_names, naming

START = "2027-03-01 08:00"
DAYS = {"hours": {"mon-fri": ["08:00-16:00"]}}
FORMATS = ["result", "mapping", "csv", "xlsx", "json"]


def three_days(promises=(8, 16, 24), **shop):
    """Three jobs of a day each on one lathe, from Monday."""
    jobs = duedate.Jobs(
        [8, 8, 8],
        ids="ABC",
        unit="hours",
        start=START,
        promised_dates=promises,
        other_columns={"customer": ["Adler", "Brandt", "Conti"]},
    )
    return duedate.solve(jobs, shop={"machines": ["Lathe"], "calendar": DAYS} | shop)


def as_given(result, form, folder):
    if form in ("result", "mapping"):
        return result if form == "result" else result.to_dict()
    result.save(folder / f"plan.{form}")
    return folder / f"plan.{form}"


def by_id(result, values):
    return dict(zip(result.ids, np.asarray(values).tolist(), strict=True))


def edited(result, path, edit):
    result.save(path)
    with path.open(newline="") as stream:
        rows = {row["id"]: row for row in csv.DictReader(stream)}
    edit(rows)
    with path.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, next(iter(rows.values())))
        writer.writeheader()
        writer.writerows(rows.values())
    return path


@pytest.mark.parametrize("form", FORMATS)
def test_an_order_waits_behind_promises_that_have_no_slack(form, tmp_path):
    result = duedate.quote(as_given(three_days(), form, tmp_path), work="120 min")
    (answer,) = result.answers
    assert answer[:8] == ("NEW", 28, datetime(2027, 3, 4, 12), 26, "Lathe", 3, 24, "C")
    assert_names(answer.explanation, "Thu 4 Mar 12:00", "Lathe", "3 jobs", "24 h", "C")
    assert (result.status, result.weighted_tardiness, result.weighted_flow_time) == (
        "feasible",
        0,
        74,
    )
    assert (result.possible, result.changes.new, result.warnings) == (None, ["NEW"], [])
    assert [row["customer"] for row in result.to_records()] == ["Adler", "Brandt", "Conti", ""]
    assert "possible" not in result.to_dict()


@pytest.mark.parametrize("form", FORMATS)
def test_a_quote_is_a_promise_for_the_next_one_and_the_rule_holds(form, tmp_path):
    first = duedate.quote(three_days(), work=4, margin=0.5, exponent=0.5)
    second = duedate.quote(as_given(first, form, tmp_path), work=1)
    third = duedate.quote(as_given(second, form, tmp_path), work=0.25)
    assert third.sequence == ["A", "B", "C", "NEW-2", "NEW", "NEW-3"]
    assert by_id(second, second.completion_times)["NEW-2"] == 25  # It uses up NEW's margin.
    dates = {"A": 8, "B": 16, "C": 24, "NEW": 29, "NEW-2": 25.5, "NEW-3": 29.5}
    assert by_id(third, third.due_dates) == dates
    assert (third.to_dict()["format_version"], third.warnings) == (3, [])


@pytest.mark.parametrize("form", ["result", "csv", "xlsx", "json"])
def test_the_plan_with_the_order_serves_as_promises(form, tmp_path):
    quoted = as_given(duedate.quote(three_days(), work=2, id="D"), form, tmp_path)
    jobs = duedate.Jobs([8, 2], ids="CD", unit="hours", start="2027-03-03 08:00")
    result = duedate.solve(jobs, shop={"machines": ["Lathe"], "calendar": DAYS}, promises=quoted)
    assert result.due_dates.tolist() == [8, 12]


@pytest.mark.parametrize("form", FORMATS)
def test_a_plan_of_the_papers_case_has_promises_too(form, tmp_path):
    plan = as_given(duedate.solve([3, 5], k=2), form, tmp_path)
    assert duedate.quote(plan, work=2).completion_times.tolist() == [5, 10, 2]
    assert duedate.quote(plan, work=2.5).completion_times.tolist() == [3, 8, 10.5]


def test_a_promise_that_is_late_already_gets_no_later():
    result = duedate.quote(three_days((40, 10, 40)), work=1)
    assert (result.sequence, result.changes.missed) == (["A", "B", "NEW", "C"], {"B": 6})
    refused = duedate.quote(three_days((40, 10, 40)), work=1, wanted=9)
    assert refused.would_be_late == {"B": 7}
    assert_names(refused.answers[0].explanation, "B", "7 h", "6 h")


def test_idle_time_is_given_up():
    jobs = duedate.Jobs([2, 2], promised_dates=[10, 12])
    plan = duedate.solve(jobs, idle=True, k=1)
    assert plan.completion_times.tolist() == [10, 12]
    result = duedate.quote(plan, work=3)
    assert (result.completion_times.tolist(), result.warnings) == ([2, 4, 7], [])


@pytest.mark.parametrize(
    ("wanted", "possible", "finish", "due"),
    [
        ("2027-03-09", True, 34, 56),  # Last in line is cheapest, and keeps the margin.
        (date(2027, 3, 5), True, 26, 40),  # Only ahead of C does it keep the margin.
        (27, True, 26, 27),
        ("3 d 2 h", True, 26, 26),
        (timedelta(hours=23), False, 26, 36),
        (np.datetime64("2027-03-05"), True, 26, 40),
        ("2027-03-03 16:00", False, 26, 36),
    ],
)
def test_a_wanted_date_is_promised_if_the_order_can_be_done_by_then(wanted, possible, finish, due):
    result = duedate.quote(three_days((8, 16, 60)), work=10, wanted=wanted)
    (answer,) = result.answers
    assert (answer.possible, answer.completion_time, answer.due_date) == (possible, finish, due)
    assert ("its margin" in answer.explanation) == (due < finish + 10)
    assert result.to_dict()["possible"] is possible
    assert result.would_be_late == ({} if possible else {"B": 10})
    assert result.weighted_tardiness == 0


def test_a_date_that_no_place_meets_names_the_soonest_finish():
    result = duedate.quote(three_days(), work=9, wanted="2027-03-01")
    assert (result.possible, result.would_be_late) == (False, {})
    assert_names(result.answers[0].explanation, "Mon 1 Mar 16:00", "Tue 2 Mar 09:00")


def test_the_soonest_finish_is_not_given_twice():
    (answer,) = duedate.quote(three_days(), work=9, start=20, wanted=25).answers
    assert (answer.possible, answer.explanation.count("Fri 5 Mar 09:00")) == (False, 1)


@pytest.mark.parametrize("wanted", [START, "2027-02-01"])
def test_a_date_that_is_past_is_not_shown_as_another(wanted):
    (answer,) = duedate.quote(three_days(), work=2, wanted=wanted).answers
    assert (answer.possible, answer.due_date, answer.would_be_late) == (False, 28, {})
    assert "Feb" not in answer.explanation


@pytest.mark.parametrize(
    ("wanted", "due"), [("1 week", "2027-03-30 10:00"), ("2 weeks 1 d", "2027-04-07 10:00")]
)
def test_weeks_end_on_the_same_weekday_although_the_clocks_change(wanted, due):
    plan = three_days(calendar=DAYS | {"timezone": "Europe/Berlin", "closed": ["2027-03-26"]})
    (answer,) = duedate.quote(plan, work=1, start="2027-03-23 10:00", wanted=wanted).answers
    assert answer.due_at.replace(tzinfo=None) == datetime.fromisoformat(due)


def test_a_wanted_midnight_is_warned_of():
    result = duedate.quote(three_days(), work=1, wanted=datetime(2027, 3, 5))
    assert result.answers[0].due_at == datetime(2027, 3, 4, 16)
    assert_names(result.warnings[0], "00:00", "2027-03-05")


def test_the_answer_says_that_the_machine_is_not_free():
    plan = three_days((99, 99, 99), machines=[{"name": "Lathe", "free_from": 16}])
    assert_names(duedate.quote(plan, work=1).answers[0].explanation, "free", "Wed 3 Mar 08:00")
    assert "free" not in duedate.quote(plan, work=1, start=16).answers[0].explanation


def test_an_id_that_is_a_number_is_called_a_job():
    (answer,) = duedate.quote(duedate.solve([3, 5], k=1), work=1, id=7, wanted=1).answers
    assert_names(answer.explanation, "job 7", "job 1", "job 2")


def test_plain_numbers_are_in_the_plans_unit_unless_another_is_given():
    assert duedate.quote(three_days(), [2]).answers[0].completion_time == 26
    assert duedate.quote(three_days(), [30], unit="min").answers[0].completion_time == 24.5


def test_whole_days_round_a_quote_but_not_a_wanted_date():
    first = duedate.quote(three_days(), work=2, whole_days=True)
    assert first.answers[0].due_at == datetime(2027, 3, 4, 16)
    assert "16:00" not in first.answers[0].explanation
    assert duedate.quote(first, work=3).answers[0].due_date == 32
    assert duedate.quote(first, work=1, whole_days=False).answers[0].due_date == 26
    assert duedate.quote(first, work=1, wanted=27).answers[0].due_date == 27


def test_what_has_begun_by_now_stays():
    plan = three_days((99, 99, 99))
    assert duedate.quote(plan, work=1).answers[0].completion_time == 1
    (answer,) = duedate.quote(plan, work=1, start="2027-03-02 11:00").answers
    assert (answer.completion_time, answer.jobs_ahead, answer.work_ahead) == (17, 1, 5)
    assert duedate.quote(plan, work=1, start="2027-03-02").answers[0].completion_time == 9
    assert duedate.quote(plan, work=1, start="2027-02-01").answers[0].completion_time == 1
    assert duedate.quote(plan, work=1, start=11, wanted="6 h").answers[0].due_date == 17


def test_now_is_the_time_of_the_call():
    began = datetime.now().astimezone() - timedelta(hours=100)
    plan = duedate.solve(duedate.Jobs([1], unit="hours", start=began), k=1)
    assert 101 <= duedate.quote(plan, work=1, start="now").answers[0].completion_time < 110


def test_no_set_up_is_done_in_the_past(tmp_path):
    jobs = duedate.Jobs([1], families=["steel"])
    plan = duedate.solve(jobs, shop={"setups": {"default": 2}}, k=1)
    result = duedate.quote(plan, work=1, family="brass", start=5)
    assert result.start_times.tolist() == [0, 7]
    again = duedate.quote(as_given(result, "csv", tmp_path), work=1, family="brass", start=6)
    assert (again.completion_times.tolist(), again.warnings) == ([1, 8, 9], [])


def test_an_order_may_name_machines_and_groups():
    machines = [{"name": "Saw"}, {"name": "Old", "group": "Mill"}, {"name": "New", "speed": 2}]
    plan = duedate.solve([4], shop={"machines": machines}, k=1)
    for asked, chosen in [
        (None, "New"),
        ("mill", "Old"),
        (["Saw", "Old"], "Saw"),
        ("Old;New", "New"),
    ]:
        assert duedate.quote(plan, work=20, machine=asked).answers[0].assigned_machine == chosen


def test_a_heavy_order_goes_ahead_of_shorter_work():
    plan = three_days((99, 99, 99))
    assert duedate.quote(plan, work=10).sequence[-1] == "NEW"
    assert duedate.quote(plan, work=10, late_weight=2).sequence[0] == "NEW"


ENQUIRIES = """\
order,minutes,release_date,promised_date,note
X,120,,2027-03-02,rush
Y,60,2027-03-08,,
Z,480,,2027-03-04,
"""


@pytest.mark.parametrize("read", [str, duedate.read, lambda path: duedate.read(path, start=START)])
def test_a_file_is_read_for_the_plans_shop_start_and_unit(read, tmp_path):
    (path := tmp_path / "new.csv").write_text(ENQUIRIES)
    result = duedate.quote(three_days(), read(path))
    found = [
        (each.id, each.possible, each.completion_time, each.due_date) for each in result.answers
    ]
    assert found == [("X", False, 34, 36), ("Y", None, 41, 42), ("Z", True, 32, 32)]
    assert (result.possible, result.changes.new) == (False, ["X", "Y", "Z"])
    assert result.would_be_late == {"B": 2, "C": 2, "Z": 2}
    rows = {row["id"]: (row["customer"], row["note"]) for row in result.to_records()}
    assert (rows["A"], rows["X"]) == (("Adler", ""), ("", "rush"))
    assert_names(result.answers[1].explanation, "released", "Mon 8 Mar 08:00")


def test_jobs_from_code_keep_their_dates():
    orders = duedate.Jobs(
        [60], ids=["X"], unit="minutes", start="2027-03-04", promised_dates=[date(2027, 3, 5)]
    )
    assert duedate.quote(three_days(), orders).answers[0].due_at == datetime(2027, 3, 5, 16)


def test_orders_without_ids_get_free_ones(tmp_path):
    (path := tmp_path / "new.csv").write_text("processing_time\n4\n5\n")
    for orders in (path, duedate.Jobs([4, 5]), [4, 5], np.array([4, 5])):
        assert duedate.quote(duedate.solve([1, 2]), orders).changes.new == ["NEW", "NEW-2"]
    path.write_text("id,processing_time\n1,4\n2,5\n")
    with pytest.raises(InputError, match=naming("'1'", "'2'")):
        duedate.quote(duedate.solve([1, 2]), path)


def test_a_date_typed_into_the_plan_is_the_promise(tmp_path):
    def move(rows):
        rows["C"]["due_date"] = "2027-03-10"

    result = duedate.quote(edited(three_days(), tmp_path / "plan.csv", move), work=2)
    assert (result.sequence, result.due_dates[2]) == (["A", "B", "NEW", "C"], 64)


def test_a_job_whose_date_was_deleted_is_quoted_anew(tmp_path):
    def delete(rows):
        rows["C"]["due_date"] = ""

    result = duedate.quote(edited(three_days(), tmp_path / "plan.csv", delete), work=2)
    assert (result.changes.new, result.due_dates[2]) == (["C", "NEW"], 34)
    assert_names(result.warnings[-1], "'C'", "Fri 5 Mar 10:00")


def test_work_that_has_grown_is_warned_of(tmp_path):
    def grow(rows):
        rows["B"]["processing_time"] = "11"

    result = duedate.quote(edited(three_days(), tmp_path / "plan.csv", grow), work=2)
    assert (result.answers[0].completion_time, result.changes.missed) == (29, {"B": 3, "C": 3})
    assert_names(result.warnings[0], "'B'", "'C'", "3 h")


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({}, ["--work"]),
        ({"work": 0}, ["--work", "zero"]),
        ({"work": -1}, ["--work"]),
        ({"work": float("nan")}, ["--work"]),
        ({"work": True}, ["--work"]),
        ({"work": "soon"}, ["--work", "'soon'"]),
        ({"work": "1 week"}, ["--work", "weeks"]),
        ({"work": 1, "id": "B"}, ["'B'", "--id"]),
        ({"work": 1, "id": " "}, ["--id"]),
        ({"work": 1, "machine": "Lahte"}, ["'Lahte'", "'Lathe'"]),
        ({"work": 1, "late_weight": -1}, ["--late-weight"]),
        ({"work": 1, "margin": -1}, ["margin"]),
        ({"work": 1, "wanted": "Friday"}, ["--wanted", "'Friday'"]),
        ({"work": 1, "wanted": "14:00"}, ["--wanted", "'14:00'"]),
        ({"work": 1, "wanted": "20270305"}, ["--wanted", "date"]),
        ({"work": 1, "wanted": "03/04/2027"}, ["--wanted", "--date-order"]),
        ({"work": 1, "wanted": "2027-03-05T10:00Z"}, ["--wanted", "time zone"]),
        ({"work": 1, "start": "2027-02-30"}, ["--start"]),
        ({"jobs": duedate.Jobs([1], ids=["X"]), "work": 1, "family": "a"}, ["--work", "--family"]),
        ({"jobs": duedate.Jobs([1, 2], ids=["X", "C"])}, ["'C'"]),
        ({"jobs": duedate.Jobs([1, 2], ids=["X", "X"])}, ["'X'"]),
        ({"jobs": [1, "soon"]}, ["'soon'"]),
        ({"work": 1, "wanted": timedelta(days=2)}, ["--wanted", "'2 d'", "'48 h'"]),
        ({"work": 1, "wanted": "999999 weeks"}, ["--wanted", "9999"]),
        ({"work": 1, "sheet": "Plan"}, ["--sheet"]),
        ({"jobs": [1], "skip_empty": True}, ["--skip-empty"]),
    ],
)
def test_a_bad_order_is_refused_by_name(keywords, named):
    with pytest.raises(InputError, match=naming(*named)):
        duedate.quote(three_days(), **keywords)


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({"work": "2 h"}, ["--work", "unit"]),
        ({"work": 1, "machine": "Saw"}, ["'Saw'", "one machine"]),
        ({"work": 1, "wanted": "2027-03-05"}, ["--wanted", "--start"]),
        ({"work": 1, "start": "now"}, ["--start"]),
    ],
)
def test_a_plan_of_bare_numbers_takes_only_numbers(keywords, named):
    with pytest.raises(InputError, match=naming(*named)):
        duedate.quote(duedate.solve([1, 2]), **keywords)


def test_what_is_not_a_plan_is_refused(tmp_path):
    (path := tmp_path / "jobs.csv").write_text("id,hours\nA,1\n")
    for plan in (path, {"jobs": [{"id": "A", "hours": 1}]}, {}, duedate.Jobs([1]), None):
        with pytest.raises(InputError, match="plan") as refusal:
            duedate.quote(plan, work=1)
        assert "--promises" not in str(refusal.value)
    with pytest.raises(InputError, match=naming("'1'", "machine")):
        duedate.quote(duedate.solve([1, 1], [1, 1], machines=2), work=1)
    with pytest.raises(TypeError, match="wnated"):
        duedate.quote(three_days(), work=1, wnated=3)


def test_the_answer_is_json():
    result = duedate.quote(three_days(), work=2, wanted="2027-03-02")
    answer = json.loads(json.dumps(result.to_dict()))["answers"][0]
    assert (answer["due_at"], answer["wanted"]) == ("2027-03-04T12:00:00", 16)
    assert answer["would_be_late"] == {"B": 2, "C": 2}


@pytest.mark.parametrize("form", ["result", "csv", "xlsx"])
def test_a_day_of_calls_breaks_no_promise_even_without_a_margin(form, tmp_path):
    random = np.random.default_rng(0)
    machines = [{"name": "Old"}, {"name": "New", "speed": 1.3}]
    shop = {"machines": machines, "setups": {"default": "20 min"}, "calendar": DAYS}
    jobs = duedate.Jobs([3.1], unit="hours", start=START, families=["a"])
    result = duedate.solve(jobs, shop=shop, k=2)
    for now in np.cumsum(random.exponential(1, 15)):
        before = by_id(result, result.due_dates), by_id(result, result.start_times)
        result = duedate.quote(
            as_given(result, form, tmp_path),
            work=random.uniform(0.1, 4),
            family=random.choice(["a", "b"]),
            wanted=random.choice([None, "6 h"]),
            start=now,
            margin=0,
        )
        dates, starts = by_id(result, result.due_dates), by_id(result, result.start_times)
        assert (result.weighted_tardiness, result.warnings) == (0, [])
        assert {job: dates[job] for job in before[0]} == pytest.approx(before[0])
        for job, start in starts.items():
            was = before[1].get(job, np.inf)
            assert start == pytest.approx(was) if was < now else start >= now
