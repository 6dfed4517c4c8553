"""`plan` on order books where the paper's cost gives a plan that no planner would run."""

import pytest

from tests.facts import assert_names
from tests.processes import duedate_json, run_duedate

HOURS = '[calendar.hours]\nmon-fri = ["07:00-15:00"]\n'
MONDAY = "2027-06-07 07:00"


@pytest.fixture
def planned(service, tmp_path):
    """Plan the text of a job file in a shop, and return the JSON with its jobs by id."""

    def run(orders, *flags, shop='machines = ["Press"]\n', start=MONDAY):
        (file := tmp_path / "orders.csv").write_text(orders)
        (shop_file := tmp_path / "shop.toml").write_text(shop + HOURS)
        common = "--shop", shop_file, "--start", start, "--time-limit", "inf"
        result = duedate_json("plan", file, *common, "--broker", service.url, *flags)
        assert result["status"] == "optimal"
        return result | {"jobs": {job["id"]: job for job in result["jobs"]}}

    return run


def column(result, name):
    return {job: row[name] for job, row in result["jobs"].items()}


def test_no_machine_stands_empty_so_that_jobs_end_nearer_their_promises(planned):
    orders = "order,hours,promised_date\n" + "".join(f"{job},9,2027-06-11\n" for job in "ABCD")
    result = planned(orders, shop="machines = 2\n")
    assert sorted(column(result, "assigned_machine").values()) == ["1", "1", "2", "2"]
    assert (result["weighted_tardiness"], result["weighted_flow_time"]) == (0, 2 * (9 + 18))


def test_families_stay_together(planned):
    rows = "".join(f"J{job},2,{('oak', 'ash')[job % 2]},2027-06-18\n" for job in range(6))
    shop = 'machines = 1\n[setups]\ndefault = "3 h"\n'
    result = planned("order,hours,family,promised_date\n" + rows, shop=shop)
    assert sorted(column(result, "changeover").values()) == [0, 0, 0, 0, 0, 3]
    assert result["weighted_flow_time"] == 2 + 4 + 6 + 11 + 13 + 15


def test_a_small_order_waits_rather_than_break_a_promise(planned):
    orders = "order,hours,Due Date\nOLD,16,2027-06-08\nTINY,0.5,\nLONG,20,\n"
    result = planned(orders, "--margin", 2)
    assert column(result, "completion_time") == {"OLD": 16, "TINY": 16.5, "LONG": 36.5}
    assert column(result, "due_date") == {"OLD": 16, "TINY": 17.5, "LONG": 76.5}
    assert (result["weighted_tardiness"], result["margin"]) == (0, 2)


def test_a_quote_counts_from_the_finish_however_old_the_order_is(planned):
    orders = "order,hours,order date\nOLD,4,2027-05-24\nNEW,9,2027-06-07\n"
    assert column(planned(orders, "--exponent", 0.5), "due_date") == {"OLD": 6, "NEW": 16}
    assert column(planned(orders, "--exponent", 0.5, "--whole-days"), "due_at") == {
        "OLD": "2027-06-07T15:00:00",
        "NEW": "2027-06-08T15:00:00",
    }


def test_running_work_stays_first_even_if_a_promise_suffers(planned):
    orders = "order,hours,state,promised_date\nRUSH,5,new,2027-06-07\nON,6,started,2027-06-11\n"
    result = planned(orders, "--running", "state=started")
    assert column(result, "completion_time") == {"ON": 6, "RUSH": 11}
    assert (result["weighted_tardiness"], result["tardiness_bound"]) == (3, 3)


def test_an_order_that_misses_an_export_has_its_first_date_again(planned, tmp_path):
    one, two = tmp_path / "monday.xlsx", tmp_path / "tuesday.csv"
    monday = planned("order,hours\nA,9\nWAITS,10\n", "-o", one)
    planned("order,hours\nA,1\n", "--promises", one, "-o", two, start="2027-06-08 07:00")
    back = planned("order,hours\nB,3\nWAITS,10\n", "--promises", two, start="2027-06-09 07:00")
    assert back["jobs"]["WAITS"]["due_at"] == monday["jobs"]["WAITS"]["due_at"]


def test_the_earlier_plan_stays_unless_another_is_better(planned, tmp_path):
    rows, saved = [f"J{job},4\n" for job in range(6)], tmp_path / "plan.json"
    first = planned("order,hours\n" + "".join(rows), "-o", saved, shop="machines = 2\n")
    again = planned(
        "order,hours\n" + "".join(rows[::-1]), "--promises", saved, shop="machines = 2\n"
    )
    for name in "assigned_machine", "start_time":
        assert column(again, name) == column(first, name)


def test_frozen_work_keeps_its_place_before_a_better_plan(planned, tmp_path):
    orders, saved = "order,hours\nA,5\nB,6\nC,7\n", tmp_path / "plan.csv"
    planned(orders, "-o", saved)
    again = orders + "NEW,1\n", "--promises", saved
    assert list(planned(*again)["jobs"]) == ["NEW", "A", "B", "C"]
    assert list(planned(*again, "--freeze", "6 h")["jobs"]) == ["A", "B", "NEW", "C"]


def test_a_plan_can_be_left_to_the_workers(service):
    where = "--broker", service.url
    sent = duedate_json("plan", "examples/paper.csv", "--time-limit", "inf", "--detach", *where)
    result = duedate_json("resume", sent["run_id"], *where)
    assert (result["status"], result["weighted_flow_time"]) == ("optimal", 1 + 3 + 7 + 15 + 25)


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--margin", "-1"], "margin"),
        (["--margin", "nan"], "margin"),
        (["--freeze", "4"], "--promises"),
        (["--whole-days"], "--start"),
        (["--idle"], "--idle"),
    ],
)
def test_what_cannot_be_meant_is_refused_by_name(service, flags, named):
    done = run_duedate("plan", "examples/paper.csv", "--broker", service.url, *flags)
    assert done.returncode == 2
    assert_names(done.stderr, named)
