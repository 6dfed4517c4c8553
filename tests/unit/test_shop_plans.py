"""A shop's plan is a job file: it gives the same cost again, and an edit to it is checked."""

import csv
import json

import pytest

import duedate
from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.api.given_plan import as_start
from duedate_worker.engines.sequencing.orders import listed_order, quote_order
from tests import shops
from tests.facts import assert_names, naming
from tests.processes import ROOT
from tests.shop_inputs import arguments_of

KINDS = ["csv", "xlsx", "json"]
SHOP = ROOT / "tests" / "data" / "shop.toml"


@pytest.fixture
def example():
    jobs = duedate.read(ROOT / "tests" / "data" / "shop-orders.csv", start="2027-01-04 06:00")
    return duedate.solve(jobs, shop=SHOP, alpha=0.5)


@pytest.fixture
def reopened(tmp_path):
    def reopen(result, kind, **options):
        result.save(path := tmp_path / f"plan.{kind}")
        return duedate.read(path, **options)

    return reopen


@pytest.fixture
def edited(example, tmp_path):
    """Read the example's CSV plan, with its rows changed by a function."""

    def edit(change, **options):
        example.save(path := tmp_path / "plan.csv")
        rows = list(csv.DictReader(path.read_text().splitlines()))
        change(rows)
        with path.open("w", newline="") as stream:
            writer = csv.DictWriter(stream, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        return duedate.read(path, **options)

    return edit


def by_id(result):
    return {job.pop("id"): job | {"position": 0} for job in result.to_records()}


@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_gives_its_cost_again_and_a_search_starts_from_it(reopened, kind):
    for seed in range(6 if kind == "xlsx" else 24):
        shop = shops.random_shop(seed, 9, 1 + seed % 3, idle=seed % 2, digits=seed % 3)
        jobs, keywords = arguments_of(shop)
        first = duedate.solve(jobs, **keywords)
        again = duedate.solve(plan := reopened(first, kind))
        assert again.cost == pytest.approx(first.cost, rel=1e-12)
        but = {"k": 0, "cost": 0, "warnings": 0}  # Those name the jobs in the order of their rows.
        assert again.summary() | but == first.summary() | but
        assert len(again.warnings) == len(first.warnings)
        problem = as_start(*problem_and_jobs(plan, ProblemKeywords()))
        assert quote_order(problem, listed_order(problem)).cost == pytest.approx(first.cost)


@pytest.mark.parametrize(
    ("kind", "options"), [*((kind, {}) for kind in KINDS), ("xlsx", {"sheet": "Plan"})]
)
def test_dates_before_the_start_and_all_columns_come_back(example, reopened, kind, options):
    before, after = by_id(example), by_id(duedate.solve(reopened(example, kind, **options)))
    assert before["SO-501"]["release_at"] == "2026-12-30T00:00:00"
    assert all(after[job] == pytest.approx(before[job]) for job in before)


@pytest.mark.parametrize("kind", KINDS)
def test_a_shop_too_large_for_a_cell_comes_back(reopened, kind):
    names = [f"= Färbung {number}" for number in range(70)]
    table = {
        old: {new: (a * b) % 7 + 1 for b, new in enumerate(names)} for a, old in enumerate(names)
    }
    jobs = duedate.Jobs(range(1, 71), families=names)
    first = duedate.solve(jobs, shop={"machines": ["-Süd", "007"], "setups": {"from": table}})
    again = duedate.solve(reopened(first, kind))
    assert len(json.dumps(first.summary()["shop"])) > 131_072 / 2
    assert (again.summary()["shop"], again.warnings) == (first.summary()["shop"], [])
    assert again.cost == pytest.approx(first.cost)


def test_the_users_columns_give_way_to_ours_only_in_a_shop(reopened):
    jobs = duedate.Jobs([1, 2], other_columns={"shop": ["", "y"], "idle": [1, 2]})
    assert {"shop", "idle"} <= set(reopened(duedate.solve(jobs), "csv").other_columns)
    plan = reopened(duedate.solve(jobs, machines=2), "csv")
    assert list(plan.other_columns) == ["input_shop", "input_idle"]


def test_a_users_own_format_version_does_not_make_a_plan_a_shops(reopened):
    jobs = duedate.Jobs([2, 3], other_columns={"format_version": ["2", "B"]})
    again = reopened(duedate.solve(jobs), "csv")
    assert again.other_columns["format_version"].tolist() == ["2", "B"]


def test_a_keyword_replaces_what_a_plan_records(reopened):
    plan = reopened(duedate.solve([4, 4], machines=2, k=3, idle=True), "json")
    assert duedate.solve(plan).k == 3
    assert (
        duedate.solve(plan, max_k=2, idle=False).summary().items()
        >= {"fixed_k": None, "k": 2, "idle": False}.items()
    )
    assert len(duedate.solve(plan, machines=3).summary()["shop"]["machines"]) == 3


def test_another_unit_converts_the_recorded_shop(example, reopened):
    again = duedate.solve(reopened(example, "csv", unit="minutes"), alpha=30)
    assert again.cost == pytest.approx(60 * example.cost)
    assert again.summary()["shop"]["setups"]["default"] == pytest.approx(20)


def test_a_later_start_leaves_the_dates_where_they_are(example, reopened):
    plan = reopened(example, "xlsx", start="2027-01-04 08:00", columns={"completion_time": None})
    again = duedate.solve(plan)
    for name in "release_at", "due_at":
        assert by_id(again)["SO-504"][name] == by_id(example)["SO-504"][name]
    assert again.summary()["shop"]["machines"][1]["free_from"] == 1


def set_cell(job, column, value):
    return lambda rows: next(row for row in rows if row["id"] == job).update({column: value})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (set_cell("SO-503", "assigned_machine", "Turn-mill"), naming("Turn-mill", "ready")),
        (set_cell("SO-501", "assigned_machine", "Turn-mill"), naming("SO-501", "Turn-mill")),
        (set_cell("SO-501", "assigned_machine", "Lathe1"), naming("'Lathe1'", "'Lathe 1'")),
        (set_cell("SO-503", "assigned_machine", ""), naming("SO-503", "machine")),
        (set_cell("SO-501", "processing_time", "30"), naming("SO-501", "ready")),
        (set_cell("SO-501", "release_time", "2027-01-04 07:00"), naming("SO-501", "release")),
        (set_cell("SO-501", "family", "brass"), naming("SO-501", "ready")),
        (set_cell("SO-501", "shop", "{}"), "'shop'"),
        (lambda rows: [row.update(shop="") for row in rows], "--shop"),
        (lambda rows: [row.update(format_version=4) for row in rows], "upgrade"),
    ],
)
def test_an_edit_that_breaks_a_rule_is_refused(edited, change, message):
    with pytest.raises(duedate.InputError, match=message):
        duedate.solve(edited(change))


def test_a_job_that_was_moved_is_timed_anew_on_request(edited):
    move = set_cell("SO-503", "assigned_machine", "Turn-mill")
    result = duedate.solve(edited(move, columns={"completion_time": None}))
    assert by_id(result)["SO-503"]["assigned_machine"] == "Turn-mill"


def test_a_plan_keeps_its_shop_when_its_first_job_is_deleted(example, edited):
    assert (
        duedate.solve(edited(lambda rows: rows.pop(0))).summary()["shop"]
        == example.summary()["shop"]
    )


@pytest.mark.parametrize("column", ["release_at", "due_at"])
def test_an_edit_to_a_date_that_is_not_read_back_is_pointed_out(edited, column):
    def postpone(rows):
        next(row for row in rows if row["promised_date"])[column] = "2027-02-01 06:00"

    (warning,) = edited(postpone).warnings
    assert_names(warning, repr(column), "row 3")
    assert edited(list, start="2027-01-05").warnings == []
