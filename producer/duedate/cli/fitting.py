"""The command that takes a history: `fit`."""

import json
from pathlib import Path
from typing import Annotated

import typer

import duedate
from duedate.cli import flags
from duedate.cli.console import notices, results
from duedate.cli.file_options import HistoryReading
from duedate.cli.flag_groups import with_flag_groups
from duedate.model.history import Fitted
from duedate.output.saving import check_output
from duedate.output.terminal.fit import print_fit
from duedate.output.terminal.text import say

EXAMPLES = """\
[bold]Examples[/]

duedate fit history.csv -o rule.html

duedate fit history.xlsx --shop shop.toml --on-time 0.9
"""

_FILE = typer.Argument(
    metavar="FILE", help="The history: each job's release, work and completion; - for stdin."
)
_EXPONENT = flags.rule_flag(
    "--exponent", "M", "Fix the m of d = r + k × t^m. Default: the one that quotes later jobs best."
)
_ON_TIME = flags.rule_flag(
    "--on-time", "SHARE", "Give the least k that has this share of jobs on time: 0.9 is 90%."
)
_SHOP = flags.shop_flag(
    "--shop", "FILE", "Count lead times in this shop's working hours, and read by its [export]."
)


@with_flag_groups
def fit(
    file: Annotated[str, _FILE],
    *,
    exponent: Annotated[float | None, _EXPONENT] = None,
    on_time: Annotated[float | None, _ON_TIME] = None,
    shop_file: Annotated[str | None, _SHOP] = None,
    as_json: flags.Json = False,
    outputs: Annotated[list[Path] | None, flags.REPORTS] = None,
    reading: HistoryReading,
) -> None:
    """Find the rule to quote by, from your finished jobs.

    A constant lead time, m = 1 and the best exponent are fitted on the earliest 80% of the jobs and
    tried on the rest. The simplest that no other beats is recommended. Dates need no --start.
    """
    for path in outputs or ():
        check_output(path, Fitted)
    result = duedate.fit(file, exponent=exponent, on_time=on_time, shop=shop_file, **reading)
    for path in outputs or ():
        result.save(path)
        say(f"Saved {path}.", notices)
    if as_json:
        print(json.dumps(result.to_dict()), flush=True)
    else:
        print_fit(result, results)
