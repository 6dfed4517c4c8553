"""Text that is safe to print, whatever a file held and whatever the terminal can encode."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from duedate.output.wording import visible

_ASCII_SYMBOLS = str.maketrans(
    {"×": "x", "−": "-", "–": "-", "α": "alpha", "…": "...", "·": "|", "←": "<-", "∞": "inf"}
)


def plain(text: str, *, keep_newlines: bool = False) -> str:
    """Spell out the characters that a terminal would obey instead of showing."""
    lines = text.split("\n") if keep_newlines else [text]
    return "\n".join(map(visible, lines))


def literal(text: str, console: Console, style: str = "") -> Text:
    """Wrap `text` so that `console` can encode it, and reads no markup or emoji code in it."""
    text = plain(text)
    if console.options.ascii_only:
        text = text.translate(_ASCII_SYMBOLS)
        text = text.encode(console.encoding, "backslashreplace").decode(console.encoding)
    return Text(text, style=style)


def say(text: str, console: Console, style: str = "") -> None:
    """Print one sentence. Into a pipe or a file it stays on one line, where `grep` finds it."""
    console.print(literal(text, console, style), soft_wrap=not console.is_terminal)


def ruled_table(console: Console, *headers: str) -> Table:
    """Start a table with a rule under its headers. Those that begin with ">" align right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        table.add_column(
            literal(header.removeprefix(">"), console),
            justify="right" if header.startswith(">") else "left",
            overflow="fold",  # Cutting a number short would change it.
        )
    return table


def add_row(table: Table, console: Console, *cells: str, style: str = "") -> None:
    table.add_row(*(literal(cell, console) for cell in cells), style=style)
