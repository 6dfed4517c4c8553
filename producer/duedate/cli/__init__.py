"""The `duedate` command. Only the commands that need Celery import it, so `solve` starts fast."""

import gc
from typing import Annotated

import typer

from duedate.cli import (
    checking,
    fitting,
    help_pages,
    planning,
    quoting,
    replaying,
    runs,
    scheduling,
)
from duedate.cli.console import print_the_librarys_log, reporting_errors

_EXAMPLES = """\
[bold]Examples[/]

duedate check orders.xlsx                       [dim]# how the file is read[/]

duedate plan orders.xlsx -o plan.xlsx           [dim]# dates that a shop can keep[/]

duedate quote plan.xlsx --work "6 h"            [dim]# a date for one more order[/]

duedate replay history.xlsx                     [dim]# the margin that holds[/]

duedate solve jobs.xlsx                         [dim]# the jobs as listed[/]

duedate search jobs.csv                         [dim]# the paper's best order[/]

duedate rank jobs.csv candidates.jsonl --top 5  [dim]# the best of your own[/]

duedate fit history.csv                         [dim]# the rule to quote by[/]

duedate worker --broker redis://HOST            [dim]# one worker of a cluster[/]
"""

app = typer.Typer(
    name="duedate",
    cls=help_pages.Program,
    epilog=_EXAMPLES,
    no_args_is_help=True,
    rich_markup_mode="rich",
    pretty_exceptions_enable=False,  # They would print local variables, and URLs among them.
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command(epilog=checking.EXAMPLES)(checking.check)
app.command(epilog=planning.EXAMPLES)(planning.plan)
app.command(epilog=quoting.EXAMPLES)(quoting.quote)
app.command(epilog=replaying.EXAMPLES)(replaying.replay)
app.command(epilog=scheduling.SOLVE_EXAMPLES)(scheduling.solve)
app.command(epilog=scheduling.SEARCH_EXAMPLES)(scheduling.search)
app.command(epilog=scheduling.RANK_EXAMPLES)(scheduling.rank)
app.command(epilog=fitting.EXAMPLES)(fitting.fit)
for _command in (runs.worker, runs.status, runs.resume, runs.cancel, runs.delete):
    app.command(rich_help_panel="On a cluster", epilog=runs.EXAMPLES[_command.__name__])(_command)
for _registered in app.registered_commands:
    _registered.cls = help_pages.Command


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"duedate {version('duedate')}")
        raise typer.Exit


_VERSION = typer.Option(
    "--version", callback=_print_version, is_eager=True, help="Show the version."
)


@app.callback()
def _root(version: Annotated[bool, _VERSION] = False) -> None:
    """Which due dates to quote, and in which order to run the jobs."""


def main() -> None:
    print_the_librarys_log()
    try:
        with reporting_errors():
            app(prog_name="duedate")
    finally:
        gc.freeze()  # Else Python would search every imported module for garbage as it exits.
