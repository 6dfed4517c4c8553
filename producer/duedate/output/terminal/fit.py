"""A fitted rule at a glance: the rules tried, what to quote, and the command that quotes it."""

from rich.console import Console
from rich.text import Text

from duedate.model.history import Fitted
from duedate.output import rule
from duedate.output.terminal.text import add_row, fit_to_width, literal, ruled_table, say
from duedate.output.wording import counted, number, percent


def print_fit(fit: Fitted, console: Console) -> None:
    if fit.rules:
        _print_trials(fit, console)
    say(f"{rule.headline(fit)}.", console, "bold")
    say(rule.reason(fit), console)
    say(rule.unit_note(fit), console)
    console.print()
    error = rule.length(fit.mean_error, fit)
    figures = [
        ("Jobs", f"{len(fit._history.jobs):,} finished, {rule.left_out(fit)}"),
        ("k", f"{rule.short_k(fit)} (m = {number(fit.exponent)}), fitted on all of them"),
        ("Quotes", f"{percent(fit.on_time)} on time, mean error {error}"),
    ]
    if fit.warnings:
        figures.append(("Check", f"{counted(len(fit.warnings), 'warning')}, above"))
    figures.append(("Next", rule.command(fit)))
    for label, text in figures:
        console.print(Text(f"{label:<8}", "bold"), literal(text, console), sep="", soft_wrap=True)


def _print_trials(fit: Fitted, console: Console) -> None:
    say(f"{rule.trial_summary(fit)}:", console)
    console.print()
    marks = ["←" if each is fit._comparison.chosen else "" for each in fit.rules]
    columns = fit_to_width(rule.trial_columns(fit) | {"": marks}, console, ">k", ">Mean error")
    table = ruled_table(console, *columns)
    for cells in zip(*columns.values(), strict=True):
        add_row(table, console, *cells, style="bold" if cells[-1] else "")
    console.print(table)
    console.print()
