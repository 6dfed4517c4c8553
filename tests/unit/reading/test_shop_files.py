"""A shop file is read whole, or refused with the key that is wrong."""

import json
import subprocess
import sys
import tomllib

import pytest

import duedate
from tests.processes import ROOT

TOML = (ROOT / "examples" / "shop.toml").read_text()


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
        ("[calendar]", "a calendar is not supported"),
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
