"""Saved plans of version 3 read back whole, also after a spreadsheet has saved them again."""

import csv
import json
import re

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

import duedate
from duedate_worker.errors import InputError
from tests.facts import assert_names, naming
from tests.unit.output.plan_results import DAY_SHIFT, MONDAY, in_turn

SHOP = {"machines": ["Saw", {"name": "Mill", "speed": 1.3}], "setups": {"default": 0.25}}
KINDS = ["csv", "xlsx", "json", "csv saved again"]


def orders(ids, start=MONDAY, **fields):
    work = [1 + ord(job) % 7 / 3 for job in ids]
    families = [("steel", "brass")[ord(job) % 2] for job in ids]
    return duedate.Jobs(work, ids=ids, families=families, unit="hours", start=start, **fields)


def replanned(shop=SHOP | DAY_SHIFT):
    """A is running, some jobs are frozen, H is missing and N is new."""
    first = in_turn(orders("ABCDEFH"), shop=shop)
    own = {"margin": range(7), "frozen": "-------", "remembered": "abcdefg"}
    own = {name: list(cells) for name, cells in own.items()}
    today = orders("NABCDEF", running=[0, 1, 0, 0, 0, 0, 0], late_weights=2, other_columns=own)
    rule = {"margin": 0.5, "exponent": 0.7, "whole_days": True}
    return in_turn(today, shop=shop, promises=first, freeze="3 h", **rule)


def saved(result, folder, kind):
    result.save(path := folder / f"plan.{kind.split()[0]}")
    if kind.endswith("again"):
        save_again(path)
    return path


def save_again(path):
    """As a German spreadsheet does: ten digits, decimal commas, and dates without seconds."""

    def shown(cell):
        if date := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d) (\d\d:\d\d):\d\d", cell):
            return f"{date[3]}.{date[2]}.{date[1]} {date[4]}"
        is_number = re.fullmatch(r"-?\d+\.\d+", cell)
        return f"{float(cell):.10g}".replace(".", ",") if is_number else cell

    rows = [list(map(shown, row)) for row in csv.reader(path.read_text().splitlines())]
    with path.open("w", newline="") as stream:
        csv.writer(stream, delimiter=";").writerows(rows)


def edit(path, change):
    rows = list(csv.DictReader(path.read_text().splitlines()))
    change(rows)
    with path.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def test_the_json_has_the_settings_of_plan_and_none_of_the_papers():
    record = json.loads(json.dumps(replanned().to_dict()))
    assert record.keys().isdisjoint({"fixed_k", "max_k", "idle", "k", "alpha"})
    assert (record["format_version"], record["margin"], record["whole_days"]) == (3, 0.5, True)
    assert record["remembered"]["id"] == ["H"]
    assert [job["id"] for job in record["jobs"] if job["running"]] == ["A"]
    assert 0 < sum(job["frozen"] for job in record["jobs"]) < 6
    assert {"input_margin", "input_frozen", "input_remembered"} < record["jobs"][0].keys()


@pytest.mark.parametrize("shop", [SHOP, SHOP | DAY_SHIFT])
@pytest.mark.parametrize("kind", KINDS)
def test_plan_makes_the_same_plan_of_its_file(tmp_path, kind, shop):
    result = replanned(shop)
    again = in_turn(duedate.read(saved(result, tmp_path, kind)))
    assert (again.warnings, again.moved) == ([], (7, [], [], {}))
    for name in "margin", "exponent", "whole_days", "shop", "start", "unit":
        assert again.summary()[name] == result.summary()[name]
    for name, values in result.summary()["remembered"].items():
        assert again.summary()["remembered"][name] == pytest.approx(values)
    for before, after in zip(result.to_records(), again.to_records(), strict=True):
        assert after | {"input_margin": 0} == pytest.approx(before | {"input_margin": 0})


@pytest.mark.parametrize("kind", KINDS[:3])
def test_solve_keeps_the_running_work_and_the_record_but_freezes_nothing(tmp_path, kind):
    result = replanned()
    solved = duedate.solve(duedate.read(saved(result, tmp_path, kind)))
    assert solved.completion_times == pytest.approx(result.completion_times[result.order])
    assert solved.to_records()[0].keys() & {"running", "frozen"} == {"running"}
    again = duedate.solve(duedate.read(saved(solved, tmp_path, kind)))
    assert again.cost == pytest.approx(solved.cost)
    assert (again.summary()["format_version"], again.summary()["remembered"]["id"]) == (3, ["H"])


@pytest.mark.parametrize("for_plan", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_it_serves_as_promises_for_every_command(tmp_path, kind, for_plan):
    result = replanned()
    keywords = {"shop": SHOP | DAY_SHIFT, "for_plan": for_plan}
    again = in_turn(orders("NABCDEFH"), promises=saved(result, tmp_path, kind), **keywords)
    hold = result.summary()["remembered"]["due_date"]
    assert again.due_dates == pytest.approx([*result.due_dates, *hold])
    assert (again.changes.new, again.warnings) == ([], [])
    assert again.summary()["format_version"] == (3 if for_plan else 2)


@pytest.mark.parametrize("kind", KINDS[:3])
def test_the_barest_plan_and_a_margin_of_zero_read_back(tmp_path, kind):
    result = in_turn([2, 1], margin=0)
    again = in_turn(duedate.read(saved(result, tmp_path, kind)))
    assert (again.margin, again.to_records()) == (0, result.to_records())
    assert in_turn(duedate.read(tmp_path / f"plan.{kind}"), margin=2).margin == 2


@pytest.mark.parametrize("version", ["3.0", "3,00"])
def test_the_version_may_have_been_given_decimals(tmp_path, version):
    path = saved(replanned(), tmp_path, "csv")
    edit(path, lambda rows: [row.update(format_version=version) for row in rows])
    assert in_turn(duedate.read(path)).margin == 0.5


def test_a_row_that_is_added_to_a_plan_is_a_new_job_and_goes_last(tmp_path):
    def add(rows):
        rows.insert(0, dict.fromkeys(rows[0], "") | {"id": "X", "processing_time": 1})

    path = edit(saved(in_turn([2, 1]), tmp_path, "csv"), add)
    result = in_turn(duedate.read(path, for_plan=True))
    assert (result.sequence, result.moved.compared) == (["1", "2", "X"], 2)


@pytest.mark.parametrize(
    ("column", "value", "facts"),
    [
        ("margin", "-1", ["'margin'"]),
        ("margin", "wide", ["'margin'", "number"]),
        ("whole_days", "mostly", ["'whole_days'"]),
        ("frozen", "cold", ["'frozen'", "row 2"]),
        ("remembered", '{"id":["H"]}', ["'remembered'", "due_date"]),
        ("remembered", '{"id":', ["'remembered'"]),
        ("remembered", "[1]", ["'remembered'"]),
    ],
)
def test_a_damaged_setting_is_refused_by_name(tmp_path, column, value, facts):
    path = saved(replanned(), tmp_path, "csv")
    edit(path, lambda rows: [row.update({column: value}) for row in rows])
    with pytest.raises(InputError, match=naming(*facts)):
        duedate.read(path, for_plan=True)


@pytest.mark.parametrize("kind", KINDS[:3])
def test_a_long_record_is_written_once_and_read_whole(tmp_path, kind):
    ids = [f"Order {number} {'of a customer with a long name ' * 2}!" for number in range(600)]
    first = in_turn(duedate.Jobs([1] * 600, ids=ids))
    path = saved(in_turn(duedate.Jobs([1] * 100, ids=ids[:100]), promises=first), tmp_path, kind)
    back = in_turn(duedate.Jobs([1] * 600, ids=ids), promises=path)
    assert back.due_dates.tolist() == first.due_dates.tolist()
    if kind == "csv":
        assert path.read_text().count(ids[-1].replace(" ", r"\u0020")) == 1
        (warning,) = in_turn(duedate.Jobs([1], ids=ids[:1]), promises=edit(path, list.pop)).warnings
        assert_names(warning, "'remembered'")


def test_the_data_sheets_are_found_behind_others_and_when_hidden(tmp_path):
    result = replanned()
    book = CalamineWorkbook.from_path(saved(result, tmp_path, "xlsx"))
    options = {"default_date_format": "yyyy-mm-dd hh:mm:ss"}
    with xlsxwriter.Workbook(path := tmp_path / "edited.xlsx", options) as edited:
        edited.add_worksheet("Mine").write_column(0, 0, ["processing_time", 1, 2])
        for name in "Summary", "Plan":
            sheet = edited.add_worksheet(name)
            sheet.hide()
            for row, cells in enumerate(book.get_sheet_by_name(name).to_python()):
                sheet.write_row(row, 0, cells)
    jobs = duedate.read(path, for_plan=True)
    assert (jobs.ids, len(jobs.notices)) == (result.sequence, 1)
    assert len(duedate.read(path, sheet="Mine")) == 2
