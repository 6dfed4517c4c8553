import re

import pytest
import typer
from typer.testing import CliRunner

from duedate.cli import app
from duedate.cli.console import results
from tests.processes import run_duedate

COMMANDS = typer.main.get_command(app).commands


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(results, "_width", 80)
    return lambda *arguments: CliRunner().invoke(app, arguments, prog_name="duedate").output


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_fits_80_columns_and_shows_nothing_of_python(name, run):
    page = run(*name.split(), "--help")
    assert page.startswith(f"Usage: duedate {name}")
    assert not re.search(r"[<{]\w|\[\[|\[/|\b(TEXT|INTEGER|FLOAT|None)\b|…", page)
    assert max(map(len, page.splitlines())) <= 80
    assert "\n  duedate " in page


@pytest.mark.parametrize("name", COMMANDS)
def test_help_names_every_option_and_what_it_takes(name, run):
    page = run(name, "--help")
    for option in COMMANDS[name].params:
        if option.param_type_name == "option":
            value = "" if option.is_flag else r" [A-Z]\S*"
            assert re.search(rf"^  (-\w, )?{option.opts[0]}(, \S+)?{value}  +\S", page, re.M)


def test_arguments_are_explained_and_named_plainly_in_a_complaint_too(run):
    assert re.search(r"\n  FILE +.*CSV", run("solve", "--help"))
    assert "Usage: duedate rank FILE CANDIDATES [OPTIONS]" in run_duedate("rank", "-x").stderr
    assert "Usage: duedate status [RUN] [OPTIONS]" in run("status", "-h")
