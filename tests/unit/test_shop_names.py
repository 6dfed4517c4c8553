"""Names and keys in a shop file: wildcards, several in one, and those that apply to nothing."""

import tomllib
from itertools import combinations

import pytest

import duedate
from duedate.reading.option_checks import CHECKS
from tests.facts import assert_names, naming
from tests.processes import ROOT

HOURS = "[calendar.hours]\nmon-fri = '08:00-16:00'\n"


def changeovers(families, setups):
    jobs = duedate.Jobs([1] * len(families), families=list(families))
    result = duedate.solve(jobs, shop={"setups": setups})
    assert result.warnings == []
    return result.changeovers.tolist()[1:]


@pytest.mark.parametrize(
    ("table", "times"),
    [
        ({"*": {"b": 5}}, [5, 0, 1, 5, 1]),
        ({"b": {"*": 5}}, [1, 0, 5, 1, 5]),
        ({"*": {"*": 2}}, [2, 0, 2, 2, 2]),
        ({"*": {"b": 5}, "a": {"b": 0}}, [0, 0, 1, 5, 1]),
        ({"*": {"b": 5}, "a": {"*": 7}, "c": {"*": 3}}, [7, 0, 1, 5, 1]),
        ({"*": {"b": 0}, "b": {"b": 4}}, [0, 4, 1, 0, 1]),
    ],
)
def test_a_star_is_any_other_family_and_yields_to_a_listed_pair(table, times):
    assert changeovers("abbcba", {"default": 1, "from": table}) == times


@pytest.mark.parametrize(
    ("name", "fact"),
    [
        ("Any", '"*"'),
        ("oa*", '"*"'),
        ("oak, ash", "several"),
        ("Default", "[setups]"),
        ("machines", "top"),
        ("hours_per_day", "[calendar]"),
    ],
)
def test_a_name_in_the_setups_that_is_no_family_draws_a_warning(name, fact):
    setups = {"default": 1, "from": {"oak": {"ash": 2, name: 3}}}
    jobs = duedate.Jobs([1, 2], families=["oak", "ash"])
    (warning,) = duedate.solve(jobs, shop={"setups": setups}).warnings
    assert_names(warning, repr(name), fact)


@pytest.mark.parametrize(
    ("setups", "count"),
    [
        ({"from": {"*": {"ivory": 1}}}, 1),
        ({"default": 1, "from": {"ebony": {"ivory": 2}}}, 1),
        ({"from": {"oak": {"ash": 1, "ivory": 1}}}, 1),
        ({"default": 1, "from": {"oak": {"ash": 2, "ivory": 2}}}, 0),
        ({"default": 1, "from": {"oak": {"ash": 2, "sheet": 2}}}, 0),
        ({"from": {"oak": {"ash": 1, "elm": 1, "ivory": 1}}}, 0),
    ],
)
def test_setups_for_no_job_draw_a_warning_if_jobs_go_without(setups, count):
    jobs = duedate.Jobs([1, 2, 3], families=["oak", "ash", "elm"])
    warnings = duedate.solve(jobs, shop={"setups": setups}).warnings
    assert ["'ivory'" in each for each in warnings] == [True] * count


def test_the_tutorials_shop_draws_no_warning_whichever_families_have_orders():
    shop = duedate.Shop.load(ROOT / "examples" / "week" / "shop.toml")
    for count in (1, 2, 3):
        for families in combinations(["steel", "brass", "aluminium"], count):
            jobs = duedate.Jobs([1] * count, unit="h", start="2027-05-03", families=families)
            assert duedate.solve(jobs, shop=shop, k=9).warnings == []


@pytest.mark.parametrize(("group", "count"), [("Lathes", 1), ("Lathe, Mill", 1), ("Mill", 0)])
def test_a_group_that_no_job_names_draws_a_warning_if_it_is_like_one_that_they_do(group, count):
    shop = {"machines": [{"group": "Lathe"}, {"group": group}]}
    warnings = duedate.solve(duedate.Jobs([1], machines=["Lathe"]), shop=shop).warnings
    assert [repr(group) in each for each in warnings] == [True] * count


@pytest.mark.parametrize(
    ("choice", "listed", "used"),
    [
        ("A|B", None, "AB"),
        ("A | C", None, "AC"),
        ("A, C", None, ["A, C", "A, C"]),
        *[(f"a{mark}B", ["A", "B", "C"], "AB") for mark in ("|", ", ", "/")],
        ("A|B", ["A", "B", "A|B", "C"], ["A|B", "A|B"]),
        ("Saw 1/2|B", ["Saw 1/2", "B", "C"], ["B", "Saw 1/2"]),
    ],
)
def test_a_bar_or_a_comma_between_known_names_divides_machines(choice, listed, used):
    jobs = duedate.Jobs([4, 4, 1], machines=[choice, choice, "C"])
    result = duedate.solve(jobs, shop={"machines": listed}, k=9)
    assert sorted(result.assigned_machines[:2]) == list(used)
    assert len(result.warnings) == (choice == "A, C")


def test_without_a_shop_a_comma_divides_machines_that_other_jobs_name():
    result = duedate.solve(duedate.Jobs([9, 1, 1], machines=["M1", "M2", "M1,M2"]), k=9)
    assert (result.assigned_machines, result.warnings) == (["M1", "M2", "M2"], [])
    (warning,) = duedate.solve(duedate.Jobs([1, 1], machines=["M1/M2", "Saw"]), k=9).warnings
    assert_names(warning, "'M1/M2'")


@pytest.mark.parametrize(("free_from", "count"), [(20270504, 1), (46511, 1), ("2027-06-04", 0)])
def test_a_machine_whose_date_was_taken_for_hours_draws_a_warning(free_from, count):
    shop = {"machines": ["Saw", {"name": "Mill", "free_from": free_from}]}
    result = duedate.solve(duedate.Jobs([1], unit="h", start="2027-05-03"), shop=shop)
    assert ["'Mill'" in each for each in result.warnings] == [True] * count


def test_the_unknown_one_of_several_machines_is_named():
    with pytest.raises(duedate.InputError, match=naming("'Mil'", "'Mill'")):
        duedate.solve(duedate.Jobs([1], machines=["Saw|Mil"]), shop={"machines": ["Saw", "Mill"]})


@pytest.mark.parametrize(
    ("text", "key", "place"),
    [
        (HOURS + "closed = [2027-06-01]", "closed", "[calendar]"),
        (HOURS + "Holidays = 'DE'", "Holidays", "[calendar]"),
        (HOURS + "machines = 2", "machines", "top"),
        (HOURS + "[calendar.open]\ntimezone = 'UTC'", "timezone", "[calendar]"),
        ("closed = [2027-06-01]\n" + HOURS, "closed", "[calendar]"),
        ("[calendar]\nmon-fri = '08:00-16:00'", "mon-fri", "[calendar.hours]"),
        ("[hours]\nmon-fri = '08:00-16:00'", "hours", "[calendar]"),
        (HOURS + "date-order = 'dmy'", "date-order", "[export]"),
        ("[columns]\nid = 'Order'", "columns", "[export]"),
        ("[setups]\nwhere = 'status=Open'", "where", "[export]"),
        ("[export]\nclosed = [2027-06-01]", "closed", "[calendar]"),
        ("[[machines]]\ndefault = 1", "default", "[setups]"),
        ("[setups]\nspeed = 2", "speed", "[[machines]]"),
        ("[setups.from]\ndefault = 2", "default", "[setups]"),
        ("[setups.from.oak]\nholidays = 'DE'", "holidays", "[calendar]"),
    ],
)
def test_a_key_below_the_wrong_heading_is_refused_with_the_right_one(text, key, place):
    with pytest.raises(duedate.InputError, match=naming(repr(key), "belongs", place)):
        duedate.solve([1], shop=tomllib.loads(text))


def test_every_option_for_reading_is_sent_to_the_export():
    for key in CHECKS:
        with pytest.raises(duedate.InputError, match=naming(repr(key), "[export]")):
            duedate.Shop(setups={key: 1})


@pytest.mark.parametrize("text", ["[Calendar.hours]", "[calendar]\nCLOSED = []\n" + HOURS])
def test_a_key_in_another_case_is_refused_with_its_spelling(text):
    with pytest.raises(duedate.InputError, match=r"did you mean '(calendar|closed)'"):
        duedate.solve([1], shop=tomllib.loads(text))


def test_quote_takes_machines_divided_by_a_bar():
    jobs = duedate.Jobs([9, 5, 1], machines=["A", "B", "C"])
    assert (
        duedate.quote(duedate.solve(jobs, k=1), work=1, machine="A|B").assigned_machines[3] == "B"
    )
    with pytest.raises(duedate.InputError, match=naming("'D'")):
        duedate.quote(duedate.solve(jobs, k=1), work=1, machine="A|D")
