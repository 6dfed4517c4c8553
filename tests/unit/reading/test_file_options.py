from datetime import datetime

import pytest
import typer
from typer.testing import CliRunner

import duedate
from duedate.api import reading as api
from duedate.cli.file_options import Reading
from duedate.cli.flag_groups import with_flag_groups
from duedate.model.read_options import Condition, ReadOptions
from duedate.reading.jobs.job_file import JobFile


@pytest.fixture
def run(monkeypatch):
    """Give flags to a command that reads, and return its error and what the reader was told."""
    app, received = typer.Typer(), []
    monkeypatch.setattr(JobFile, "read", lambda _, options, export: received.append(options))

    @app.command()
    @with_flag_groups
    def command(file: str, reading: Reading, exponent: float = 1.0):
        api.job_file(file, **reading)

    return lambda *flags: (CliRunner().invoke(app, ["jobs.csv", *flags]).exception, received)


def test_no_flags_give_the_default_options(run):
    assert run("--exponent", "2")[1] == [ReadOptions()]


def test_every_flag_reaches_the_options(run):
    flags = (
        "--sheet 2 --column processing-time=Work --column weight= --operations --unit min "
        "--start 03/04/2026 --date-order dmy --early-weight 0 --late-weight 3 "
        "--hours-per-day 7.5 --decimal , --encoding cp1250 --delimiter tab "
        "--where a=1,2 --where b!= --skip-empty --one-per-id --ignore c --ignore d"
    )
    (options,) = run(*flags.split())[1]
    assert options == ReadOptions(
        sheet="2",
        columns={"processing_time": "Work", "weight": ""},
        where=(Condition("a", ("1", "2"), True, "1,2"), Condition("b", ("",), False, "")),
        ignored=("c", "d"),
        skip_empty=True,
        one_per_id=True,
        delimiter="\t",
        operations=True,
        start=datetime(2026, 4, 3),
        unit="minutes",
        early_weight=0,
        late_weight=3,
        hours_per_day=7.5,
        decimal=",",
        date_order="dmy",
        encoding="cp1250",
    )


@pytest.mark.parametrize(
    "flag",
    [
        *("--column=Work", "--column=colour=Red", "--unit=months", "--start=soon"),
        *("--start=03/04/2026", "--late-weight=-1", "--early-weight=nan", "--hours-per-day=25"),
        *("--decimal=;", "--date-order=ydm", "--encoding=hex", "--unit=", "--delimiter=ab"),
    ],
)
def test_a_bad_flag_is_refused_by_name_before_the_file_is_read(run, flag):
    error, received = run(flag)
    assert (type(error), received) == (duedate.InputError, [])
    assert str(error).startswith(flag.partition("=")[0])
