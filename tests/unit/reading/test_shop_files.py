"""A shop file is read whole, or refused with the key that is wrong."""

import json
import subprocess
import sys
import tomllib

import pytest

import duedate
from tests.processes import ROOT

TOML = (ROOT / "tests" / "data" / "shop.toml").read_text()


def recorded(shop):
    return duedate.solve(duedate.Jobs([1], unit="minutes"), shop=shop).summary()["shop"]


@pytest.mark.parametrize(
    "content",
    [
        TOML,
        TOML.replace("\n", "\r\n").encode("utf-8-sig"),
        TOML.encode("utf-16"),
        json.dumps(tomllib.loads(TOML)),
    ],
    ids=["toml", "windows", "utf-16", "json"],
)
def test_a_shop_is_the_same_in_every_form(saved, content):
    assert recorded(duedate.Shop.load(saved(content))) == {
        "machines": [
            {"name": "Lathe 1", "group": "Lathe", "speed": 1.25, "family": "steel"},
            {"name": "Lathe 2", "group": "Lathe", "free_from": 180, "family": "brass"},
            {"name": "Turn-mill", "family": "aluminium"},
        ],
        "setups": {"default": 20, "from": {"steel": {"aluminium": 60, "brass": 45}}},
    }


def test_every_part_is_optional(saved):
    assert recorded(saved("")) == {"machines": [{"name": "1"}]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[machine]]", "has no key 'machine'; did you mean 'machines'"),
        ("[[machines]]\nname = 'Saw'\nsped = 2", "'Saw' has no key 'sped'; did you mean 'speed'"),
        ("[setups]\ndefault = '1,5 h'", "has a comma in a number; write 1.5"),
        ("[[machines]]\nfree_from = '1,500 min'", "has a comma in a number"),
        ("[setups]\ndefualt = 1", "did you mean 'default'"),
        ("[setups.steel]\nbrass = 1", "no key 'steel'; choose from 'default', 'from'"),
        ("[machines]\nname = 'Saw'", r"begin each one with \[\[machines\]\]"),
        ("[calendar]", "the calendar has no working time"),
        ("[calendar.hours]\nmon-fri = []", "the calendar has no working time"),
        ("[calendar]\nholiday = 'DE'", "did you mean 'holidays'"),
        ("[calendar]\ntimezone = 'Europe/Berln'", "no zone 'Europe/Berln'.*'Europe/Berlin'"),
        ("[calendar]\ntimezone = 'New York'", "did you mean 'America/New_York'"),
        ("[calendar]\ntimezone = 1", "calendar.timezone must be a name"),
        ("[calendar]\nholidays = 'Germny'", "no country 'Germny'; did you mean 'Germany'"),
        ("[calendar]\nholidays = 'DE-XX'", "DE has no region 'XX'"),
        ("[calendar]\nholidays = [2027-01-07]", "days of your own under closed"),
        ("[calendar]\nhours_per_day = 25", "calendar.hours_per_day must be above 0"),
        *[
            (f"[calendar]\nclosed = [{day}]", "calendar.closed: .* is not a whole day")
            for day in ("'7.1.2027'", "'2027-02-30'", "2027-01-07T12:00:00", "7")
        ],
        ("[calendar]\nclosed = '2027-01-07..2027-01-06'", "is not a whole day or a run"),
        ("[calendar]\nclosed = '2027-01-07..2227-01-08'", "beyond the limit of 10,000 days"),
        *[
            (f"[calendar.hours]\n{hours}", message)
            for hours, message in [
                ("mon = ['6:00-14:00', '13:00-15:00']", "mon 06:00-14:00 and mon 13:00-15:00"),
                ("mon = '22:00-06:00'\ntue = '05:00-09:00'", "mon 22:00-06:00 and tue 05:00-"),
                ("sun = '22:00-06:00'\nmon = '05:00-09:00'", "sun 22:00-06:00 and mon 05:00-"),
                ("mon-fri = '6:00-14:00'\nfri = '14:00-22:00'", "has fri twice"),
                ("mon-fry = '6:00-14:00'", "no day 'mon-fry'; did you mean 'fri'"),
                ("mon = '6-14'", "the shift '6-14' is not two times of day"),
                ("mon = '22:00-25:00'", "is not two times of day"),
                ("mon = '8:00-4:30'", "may be on a 12-hour clock"),
                ("mon = ['8:00-12:00', '1:00-5:00']", "'1:00-5:00' may be on a 12-hour clock"),
                ("mon = '8:00-08:00'", "ends as it begins"),
            ]
        ],
        *[
            (f"[[machines]]\nname = 'Saw'\nspeed = {speed}", "machine 'Saw': the speed must be")
            for speed in ("0", "-1", "nan", "inf", "'fast'", "true", "[1]")
        ],
        *[
            (f"[setups.from.a]\nb = {time}", "the set-up from 'a' to 'b'")
            for time in ("-1", "'-5 min'", "'soon'", "true", "2027-01-04", "[1]", "''", "'1,5 h'")
        ],
        *[
            (f"[[machines]]\nfree_from = {time}", "machine '1': free_from")
            for time in ("-1", "'08:00'", "08:00:00", "'01/02/2027'")
        ],
        ("machines = ['Saw', 'Saw']", "2 machines are called 'Saw'"),
        ("machines = ['Saw;Mill']", "cannot hold ';'"),
        ("machines = 201", "too many machines"),
        ("[setups.from]\nsteel = 5", "setups.from.steel must be a table"),
        ("[[machines]\n", "not valid TOML: .*line 1"),
        ('{"machines": [}', "not valid JSON: .*line 1"),
        ('{"setups": {"default": 1, "default": 2}}', "'default' is there twice"),
        ('{"a":' * 5000, "not valid JSON"),
        (b"machines = ['S\xe4ge']", "not UTF-8"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_fault_is_named_with_its_file(saved, text, message):
    with pytest.raises(duedate.InputError, match=f"^shop.toml: .*{message}"):
        duedate.Shop.load(saved(text, "shop.toml"))


def test_machines_may_be_listed_by_number(saved):
    assert recorded(saved("machines = [101, 102]")) == {
        "machines": [{"name": "101"}, {"name": "102"}]
    }


def test_importing_the_library_loads_no_parser():
    code = "import sys, duedate; sys.exit('duedate.reading.values' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
