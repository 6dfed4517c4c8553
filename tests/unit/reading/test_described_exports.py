"""A shop's `[export]` stands for the options for reading."""

import inspect
import json

import pytest

import duedate
from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.cli.file_options import Reading
from duedate.reading.option_checks import CHECKS, flag_of
from duedate.run.stored_jobs import from_stored
from duedate.service.requests import request_of
from duedate_worker.messages.searching import SearchRequest

ORDERS = """\
Nr;Effort;State;Plant;Wanted
A;90;Open;North;03/04/2027
B;30;Done;North;05/04/2027
C;60;Open;South;06/04/2027
D;120;Held;North;07/04/2027
"""
EXPORT = {
    "columns": {"id": "Nr", "processing_time": "Effort", "promised_date": "Wanted"},
    "where": ["State!=Done", "Plant=North"],
    "unit": "minutes",
    "date_order": "dmy",
    "delimiter": "semicolon",
}
START = "2027-04-01"
SHOP = duedate.Shop(machines=2, export=EXPORT)


def test_the_library_the_flags_and_the_export_have_the_same_options():
    keywords = inspect.signature(duedate.read).parameters.keys() - {
        "source",
        "for_shop",
        "for_plan",
    }
    assert keywords == {*CHECKS, "start"}
    flags = {f"--{flag.name.replace('_', '-')}" for flag in Reading.__metadata__[0].flags}
    assert flags == set(map(flag_of, keywords))


def test_an_export_alone_gives_the_result_of_its_options(read):
    shop = {"export": EXPORT}
    described = duedate.solve(read(ORDERS, for_shop=shop, start=START), shop=shop)
    assert described.to_dict() == duedate.solve(read(ORDERS, start=START, **EXPORT)).to_dict()
    assert described.ids == ["A", "D"]


def test_an_export_alone_makes_no_shop(read):
    shop, text = {"export": {"unit": "hours"}}, "id,duration,machine\nA,1,Saw\nB,2,Mill\n"
    result = duedate.solve(read(text, for_shop=shop), shop=shop).to_dict()
    assert result == duedate.solve(read(text, unit="hours")).to_dict()
    assert result["format_version"] == 1


def test_keys_may_be_spelled_as_flags(read, saved):
    text = '[export]\ndate-order = "dmy"\nunit = "min"\nwhere = {State = ["Held"]}\n'
    text += 'column = ["id=Nr", "processing_time=Effort", "promised_date=Wanted"]'
    jobs = read(ORDERS, for_shop=saved(text, "shop.toml"), start=START)
    assert (jobs.ids, jobs.promised_dates.tolist()) == (["D"], [7 * 24 * 60])


@pytest.mark.parametrize(
    ("options", "ids"),
    [
        ({"where": "Nr!=A"}, "D"),
        ({"where": "plant=South"}, "C"),
        ({"where": []}, "ABCD"),
        ({"where": ""}, "ABCD"),
        ({"where": ["", "Nr!=A"]}, "BCD"),
        ({"columns": {"id": ""}}, "14"),
        ({"columns": {"promised_date": ""}}, "AD"),
    ],
)
def test_options_override_filters_by_column_and_columns_by_role(read, options, ids):
    assert read(ORDERS, for_shop=SHOP, start=START, **options).ids == list(ids)


def test_a_switch_a_value_and_a_column_can_be_switched_off(read, refusal):
    shop = {"export": {"one_per_id": True, "unit": "hours"}}
    assert len(read("id,p\nA,1\nA,1\n", for_shop=shop)) == 1
    assert "'A'" in refusal("id,p\nA,1\nA,1\n", for_shop=shop, one_per_id=False)
    assert read("id,p\nA,1\n", for_shop=shop, unit="").unit is None
    assert read(ORDERS, for_shop=SHOP, ignore="wanted").promised_dates is None


def test_a_column_of_running_work_overrides_the_condition(read):
    shop, text = {"export": {"running": "id=A"}}, "id,p,on\nA,1,no\nB,1,yes\n"
    assert read(text, for_shop=shop).running.tolist() == [True, False]
    assert read(text, for_shop=shop, columns={"running": "on"}).running.tolist() == [False, True]


def test_it_is_applied_to_jobs_that_were_read_without_it(read):
    text = "id,duration,site\nA,1,North\nB,2,South\nC,3,North\n"
    shop = {"machines": 2, "export": {"where": "site=North", "unit": "hours", "late_weight": 4}}
    late = duedate.solve(read(text, late_weight=2), shop=shop)
    at_once = duedate.solve(read(text, late_weight=2, for_shop=shop), shop=shop)
    assert late.to_dict() == at_once.to_dict()
    assert (late.ids, late.warnings) == (["A", "C"], [])


def test_the_cells_that_are_kept_for_it_are_not_read_again_for_another_shop(read):
    jobs = read("id,hours\nA,1\n")
    assert problem_and_jobs(jobs, ProblemKeywords(machines=2, for_plan=True))[1].ids is jobs.ids


def test_a_task_takes_the_shop_and_warns():
    message = SearchRequest.parse({"processing_times": [1, 2], "shop": {"export": EXPORT}})
    (warning,) = from_stored(request_of(message, 10**9)).warnings
    assert "[export]" in warning


@pytest.mark.parametrize("jobs", [[1, 2], duedate.Jobs([1, 2])])
def test_jobs_from_code_draw_a_warning(jobs):
    (warning,) = duedate.solve(jobs, shop={"export": {"unit": "hours"}}).warnings
    assert "[export]" in warning


def test_an_encoding_that_comes_too_late_draws_a_warning(read):
    (warning,) = duedate.solve(
        read("id,p\nA,1\n"), shop={"export": {"encoding": "cp1250"}}
    ).warnings
    assert "--encoding" in warning


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.json"])
def test_a_saved_plan_neither_records_it_nor_is_read_by_it(read, tmp_path, name):
    more = {"sheet": "Orders", "encoding": "cp1252", "decimal": ",", "late_weight": 3}
    shop, path = duedate.Shop(machines=2, export=EXPORT | more), tmp_path / name
    jobs = read(ORDERS.replace("A;", "Ä;").encode("cp1252"), for_shop=shop, start=START)
    first = duedate.solve(jobs, shop=shop, late_weights=1)
    first.save(path)
    assert "export" not in json.dumps(first.to_dict())
    for saved in duedate.read(path, for_shop=shop), duedate.read(path):
        again = duedate.solve(saved, shop=shop)
        assert (sorted(again.ids), again.cost, again.warnings) == (["D", "Ä"], first.cost, [])
    promised = duedate.solve(jobs, shop=shop, promises=path)
    assert promised.due_dates.tolist() == first.due_dates.tolist()


HISTORY = "Nr;Effort;State;received;completed\n" + "".join(
    f"J{job};{job + 1};Done;{job};{3 * job + 2}\n" for job in range(60)
)


def test_a_history_keeps_the_rows_that_the_filter_would_drop(saved):
    path = saved(HISTORY)
    for history in path, duedate.read(path, columns={"processing_time": "Effort"}):
        fit = duedate.fit(history, shop=SHOP, exponent=1)
        assert (fit.k, fit.to_dict()["job_count"]) == (2, 60)
        assert len([each for each in fit.warnings if "'State'" in each]) == 1
    assert not any("'State'" in each for each in duedate.fit(path, shop=SHOP, where="").warnings)


def test_a_history_of_another_kind_is_read_by_its_own_headers(saved):
    path = saved(HISTORY.replace("Effort", "hours").replace(";", ","))
    assert duedate.fit(path, shop=SHOP).to_dict() == duedate.fit(path).to_dict()


def test_a_job_file_that_lacks_a_column_is_refused_with_the_source_of_the_option(refusal, saved):
    shop = saved('[export.columns]\nprocessing_time = "Effort"', "works.toml")
    message = refusal("id,hours\nA,1\n", for_shop=shop)
    assert "'Effort'" in message
    assert "works.toml" in message


@pytest.mark.parametrize(
    "line",
    [
        *('unit = "months"', 'skip-empty = "no"', 'start = "2027-01-04"', "colums = 1"),
        *('where = "State"', "where = true", "sheet = [1]", "columns = 3", "late_weight = -1"),
        *('columns = {colour = "A"}', "columns = {id = false}", 'column = ["Nr"]'),
        *('hours_per_day = "long"', "encoding = 5", "ignore = {a = 1}", "where = [[]]\nunit = 1"),
        'date_order = "dmy"\ndate-order = "mdy"',
    ],
)
def test_a_fault_names_the_shop_file_and_the_key(saved, line):
    key = line.splitlines()[-1].split()[0]
    with pytest.raises(duedate.InputError, match=rf"^works\.toml: export\.{key}: "):
        duedate.Shop.load(saved(f"[export]\n{line}", "works.toml"))
