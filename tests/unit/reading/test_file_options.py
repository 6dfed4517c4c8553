from datetime import datetime

import pytest
import typer
from typer.testing import CliRunner

from duedate.cli.file_options import with_read_options
from duedate.model.read_options import ReadOptions


def run(*arguments):
    app, received = typer.Typer(), []

    @app.command()
    @with_read_options
    def command(file: str, reading: ReadOptions, exponent: float = 1.0):
        received.append(reading)

    return CliRunner().invoke(app, ["jobs.csv", *arguments]), received


def test_no_flags_give_the_default_options():
    assert run("--exponent", "2")[1] == [ReadOptions()]


def test_every_flag_reaches_the_options():
    flags = (
        "--sheet 2 --column processing-time=Work --column weight= --operations --unit min "
        "--start 03/04/2026 --date-order dmy --early-weight 0 --late-weight 3 "
        "--hours-per-day 7.5 --decimal , --encoding cp1250"
    )
    (options,) = run(*flags.split())[1]
    assert options == ReadOptions(
        sheet="2",
        columns={"processing_time": "Work", "weight": ""},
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
        *("--decimal=;", "--date-order=ydm", "--encoding=hex", "--unit="),
    ],
)
def test_a_bad_flag_is_a_usage_error(flag):
    result, received = run(flag)
    assert (result.exit_code, received) == (2, [])
