"""Text that is safe to print, whatever a file held and whatever the terminal can encode."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from duedate.output.wording import clipped, counted, visible

_SHORTEST_NAME = 10
_ASCII_SYMBOLS = str.maketrans(
    {"×": "x", "−": "-", "–": "-", "α": "alpha", "…": "...", "·": "|", "←": "<-", "∞": "inf"}
    | {"→": "->"}
)


def plain(text: str, *, keep_newlines: bool = False) -> str:
    """Write control characters as escapes, since a terminal would act on them."""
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


def print_figures(figures: Iterable[tuple[str, str]], console: Console, label_width: int) -> None:
    """Print each figure on a line of its own, after its label."""
    for label, text in figures:
        line = Text.assemble((label.ljust(label_width), "bold"), literal(text, console))
        console.print(line, soft_wrap=True)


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


def is_too_wide(table: Table, console: Console) -> bool:
    unlimited = console.options.update_width(10 * console.width)
    return console.measure(table, options=unlimited).maximum > console.width


def fit_to_width(
    columns: dict[str, list[str]],
    console: Console,
    *dispensable: str,
    names: Sequence[str] = (),
    last_resort: Sequence[str] = (),
) -> dict[str, list[str]]:
    """Drop the `dispensable` columns in turn until the rest fit, and then shorten the `names`.

    The `last_resort` columns are dropped only if the table is too wide even with short names.
    """
    widths = {
        name: max(map(cell_len, [name.lstrip(">"), *cells])) for name, cells in columns.items()
    }
    slack = {name: max(0, widths[name] - _SHORTEST_NAME) for name in names if name in widths}

    def excess() -> int:
        return sum(widths.values()) + 2 * (len(widths) - 1) - console.width

    for header in (*dispensable, *last_resort):
        if excess() > (0 if header in dispensable else sum(slack.values())):
            widths.pop(header, None)
    for _ in range(min(excess(), sum(slack.values()))):
        widths[max(slack, key=widths.__getitem__)] -= 1
    return {
        name: [clipped(cell, width) for cell in columns[name]] if name in slack else columns[name]
        for name, width in widths.items()
    }


def table_of(columns: dict[str, list[str]], console: Console, style: str = "") -> Table:
    table = ruled_table(console, *columns)
    for cells in zip(*columns.values(), strict=True):
        add_row(table, console, *cells, style=style)
    return table


def print_table(
    table: Table, left_out: int, noun: str, console: Console, full_output: str = "-o FILE or --json"
) -> None:
    """Print a table, and say how many rows were left out and where to find them."""
    console.print(table)
    if left_out:
        say(f"{counted(left_out, noun)} not shown; {full_output} gives all.", console, "dim")
    console.print()
