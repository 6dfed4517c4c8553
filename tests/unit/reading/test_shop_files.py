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
    ("text", "facts"),
    [
        ("[[machine]]", ["'machine'", "'machines'?"]),
        ("[[machines]]\nname = 'Saw'\nsped = 2", ["machines.Saw", "'sped'", "'speed'?"]),
        ("[setups]\ndefault = '1,5 h'", ["setups.default", "'1,5 h'", "1.5"]),
        ("[[machines]]\nfree_from = '1,500 min'", ["machines.1.free_from", "'1,500 min'", "1500"]),
        ("[setups]\ndefualt = 1", ["'defualt'", "'default'?"]),
        ("[setups.steel]\nbrass = 1", ["'steel'", "'default', 'from'"]),
        ("[machines]\nname = 'Saw'", ["[[machines]]"]),
        ("[calendar]", ["calendar.hours", "mon-fri = "]),
        ("[calendar.hours]\nmon-fri = []", ["calendar.hours", "mon-fri = "]),
        ("[calendar]\nholiday = 'DE'", ["'holiday'", "'holidays'?"]),
        ("[calendar]\ntimezone = 'Europe/Berln'", ["'Europe/Berln'", "'Europe/Berlin'?"]),
        ("[calendar]\ntimezone = 'New York'", ["calendar.timezone", "'America/New_York'?"]),
        ("[calendar]\ntimezone = 1", ["calendar.timezone", '"UTC"']),
        ("[calendar]\nholidays = 'Germny'", ["calendar.holidays", "'Germny'", "'Germany'?"]),
        ("[calendar]\nholidays = 'DE-XX'", ["calendar.holidays", "DE", "'XX'"]),
        ("[calendar]\nholidays = [2027-01-07]", ["calendar.holidays", "closed"]),
        ("[calendar]\nhours_per_day = 25", ["calendar.hours_per_day", "24", "25"]),
        *[
            (f"[calendar]\nclosed = [{day}]", ["calendar.closed", day[:10], "2027-08-02..2027"])
            for day in ("'7.1.2027'", "'2027-02-30'", "2027-01-07T12:00:00", "7")
        ],
        ("[calendar]\nclosed = '2027-01-07..2027-01-06'", ["closed", "'2027-01-07..2027-01-06'"]),
        ("[calendar]\nclosed = '2027-01-07..2227-01-08'", ["calendar.closed", "10,000"]),
        *[
            (f"[calendar.hours]\n{hours}", ["calendar.hours", *facts])
            for hours, *facts in [
                ("mon = ['6:00-14:00', '13:00-15:00']", "mon 06:00-14:00", "mon 13:00-15:00"),
                ("mon = '22:00-06:00'\ntue = '05:00-09:00'", "mon 22:00-06:00", "tue 05:00-09:00"),
                ("sun = '22:00-06:00'\nmon = '05:00-09:00'", "sun 22:00-06:00", "mon 05:00-09:00"),
                ("mon-fri = '6:00-14:00'\nfri = '14:00-22:00'", "'mon-fri'", "'fri'"),
                ("mon-fry = '6:00-14:00'", "'mon-fry'", "'fri'?"),
                ("mon = '6-14'", "mon", "'6-14'", '"06:00-14:00"'),
                ("mon = '22:00-25:00'", "'22:00-25:00'", '"06:00-14:00"'),
                ("mon = '8:00-4:30'", "'8:00-4:30'", "16:30"),
                ("mon = ['8:00-12:00', '1:00-5:00']", "'1:00-5:00'", "16:30"),
                ("mon = '8:00-08:00'", "'8:00-08:00'", '"00:00-24:00"'),
            ]
        ],
        *[
            (f"[[machines]]\nname = 'Saw'\nspeed = {speed}", ["machines.Saw.speed", speed[1:]])
            for speed in ("0", "-1", "nan", "inf", "'fast'", "true", "[1]")
        ],
        *[
            (f"[setups.from.a]\nb = {time}", ["setups.from", "'a'", "'b'"])
            for time in ("-1", "'-5 min'", "'soon'", "true", "2027-01-04", "[1]", "''", "'1,5 h'")
        ],
        *[
            (f"[[machines]]\nfree_from = {time}", ["machines.1.free_from", time])
            for time in ("-1", "'08:00'", "08:00:00", "'01/02/2027'")
        ],
        ("machines = ['Saw', 'Mill', 'saw']", ["machines", "'saw'"]),
        ("machines = ['Saw;Mill']", ["'Saw;Mill'", "';'"]),
        ("machines = 201", ["machines", "201", "200"]),
        ("[setups.from]\nsteel = 5", ["setups.from", "'steel'", "5"]),
        ("[[machines]\n", ["TOML", "line 1"]),
        ('{"machines": [}', ["JSON", "line 1"]),
        ('{"setups": {"default": 1, "default": 2}}', ["'default'"]),
        ('{"a":' * 5000, ["JSON"]),
        (b"machines = ['S\xe4ge']", ["UTF-8"]),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_fault_is_named_with_its_file_and_its_place(saved, text, facts):
    with pytest.raises(duedate.InputError, match=r"^shop\.toml: ") as error:
        duedate.Shop.load(saved(text, "shop.toml"))
    assert [fact for fact in facts if fact not in str(error.value)] == []


def test_machines_may_be_listed_by_number(saved):
    assert recorded(saved("machines = [101, 102]")) == {
        "machines": [{"name": "101"}, {"name": "102"}]
    }


def test_importing_the_library_loads_no_parser():
    code = "import sys, duedate; sys.exit('duedate.reading.values' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_plan_without_a_shop_file_does_not_load_pydantic(saved):
    code = (
        "import sys, duedate; duedate.solve(duedate.read(sys.argv[1]), machines=2); "
        "sys.exit('pydantic' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code, saved("hours\n1\n2\n")]).returncode == 0
