"""A replay at a glance: the policies side by side, the late orders, and the option to use."""

from rich.console import Console

from duedate.model.replayed import Replayed
from duedate.output import replay_text as text
from duedate.output.spans import duration
from duedate.output.terminal.text import fit_to_width, print_figures, print_table, say, table_of
from duedate.output.wording import counted

_MOST_LATE = 8


def print_replay(result: Replayed, console: Console) -> None:
    say(text.headline(result), console, "bold")
    say(text.frame(result), console)
    console.print()
    policies = fit_to_width(text.policy_columns(result), console, ">Mean flow time")
    print_table(table_of(policies, console), 0, "policy", console)
    for sentence in (text.comparison(result), text.confidence(result), text.holdout(result)):
        if sentence:
            say(sentence, console)
    console.print()
    _print_late_orders(result, console)
    figures = [("Effort", f"{counted(result.plan_count, 'plan')} in {duration(result.seconds)}")]
    if result.warnings:
        figures.append(("Check", f"{counted(len(result.warnings), 'warning')}, above"))
    figures.append(
        ("Needs", lack) if (lack := text.lack(result)) else ("Use", text.command(result))
    )
    print_figures(figures, console, 8)


def _print_late_orders(result: Replayed, console: Console) -> None:
    say(text.late_summary(result), console, "bold")
    if not (shown := result.late_orders[:_MOST_LATE]):
        console.print()
        return
    columns = fit_to_width(
        text.late_columns(shown, result), console, "Promised", names=["Order", "Longest at"]
    )
    print_table(table_of(columns, console), len(result.late_orders) - len(shown), "order", console)
