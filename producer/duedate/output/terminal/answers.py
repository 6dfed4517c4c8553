"""What `quote` prints: the answer for each new order, and not the whole plan."""

from collections.abc import Sequence

from rich.console import Console

from duedate.model.plan import Plan
from duedate.model.quoted import Reason
from duedate.output.answers import answer
from duedate.output.terminal.text import say
from duedate.output.wording import counted

_MOST_ANSWERS = 20


def print_answers(plan: Plan, reasons: Sequence[Reason], console: Console) -> None:
    """Of very many orders, those whose wanted date is not possible are shown first."""
    if len(reasons) > _MOST_ANSWERS:
        reasons = sorted(reasons, key=lambda reason: reason.possible is not False)
    for index, reason in enumerate(reasons[:_MOST_ANSWERS]):
        verdict, *why = answer(plan, reason)
        if index:
            console.print()
        say(verdict, console, "bold red" if reason.possible is False else "bold")
        for sentence in why:
            say(sentence, console)
    if left_out := len(reasons[_MOST_ANSWERS:]):
        console.print()
        say(f"{counted(left_out, 'order')} not shown; -o FILE or --json gives all.", console, "dim")
