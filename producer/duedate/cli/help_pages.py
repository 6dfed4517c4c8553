"""What `--help` prints. Typer's own pages show Python's types, and differ with its version."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple, get_type_hints

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text
from typer.core import TyperCommand, TyperGroup

from duedate.cli.console import results
from duedate.output.terminal.text import literal

_WIDEST = 100
_GENERAL = "Options"
_OUR_WORDS = {
    "--help": "Show this help.",
    "--install-completion": "Set up completion for your shell.",
    "--show-completion": "Print the script that does so.",
}


class _Entry(NamedTuple):
    section: str
    name: str
    text: str


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*(entry.name for entry in _arguments(self)), "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _print_page(self, ctx, [*_arguments(self), *_options(self, ctx)])


class Program(TyperGroup):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["COMMAND", "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        commands = [
            _Entry(_section(command, "Commands"), name, _paragraphs(command.help)[0])
            for name, command in self.commands.items()
        ]
        _print_page(self, ctx, [*commands, *_options(self, ctx)])


def _arguments(command: Any) -> Iterator[_Entry]:
    """A command's arguments, from its annotations: an old typer on a new click loses their help."""
    hints = get_type_hints(command.callback, include_extras=True)
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            declared = hints[parameter.name].__metadata__[0]
            yield _Entry("Arguments", declared.metavar, declared.help)


def _options(command: Any, ctx: Any) -> Iterator[_Entry]:
    for option in command.get_params(ctx):
        if option.param_type_name == "option" and not option.hidden:
            *_, long = names = sorted(option.opts, key=len)
            name = ", ".join(names + option.secondary_opts)
            name += f" {option.metavar}" if option.metavar else ""
            yield _Entry(_section(option, _GENERAL), name, _OUR_WORDS.get(long, option.help))


def _section(item: Any, default: str) -> str:
    title = getattr(item, "rich_help_panel", None)
    return title if isinstance(title, str) else default


def _paragraphs(text: str | None) -> list[str]:
    return [" ".join(paragraph.split()) for paragraph in (text or "").split("\n\n")]


def _print_page(command: Any, ctx: Any, entries: list[_Entry]) -> None:
    usage = " ".join(["Usage:", ctx.command_path, *command.collect_usage_pieces(ctx)])
    parts: list[RenderableType] = [literal(usage, results, "bold")]
    for paragraph in _paragraphs(command.help):
        parts += ["", literal(paragraph, results)]
    if command.epilog:
        title, *examples = filter(None, command.epilog.splitlines())
        parts += ["", Text.from_markup(title), *(Text.from_markup(f"  {e}") for e in examples)]
    page = Group(*parts, *_sections(entries))
    results.print(page, width=min(results.width, _WIDEST))


def _sections(entries: list[_Entry]) -> Iterator[RenderableType]:
    sections = defaultdict(list)
    for entry in entries:
        sections[entry.section].append(entry)
    widest = max(len(entry.name) for entry in entries)
    for title in sorted(sections, key=lambda title: title == _GENERAL):
        width = widest if sections[title][0].name.startswith("-") else None
        table = Table.grid(padding=(0, 2))
        table.add_column(style="cyan", min_width=width, no_wrap=True)
        table.add_column(overflow="fold")
        for _, name, text in sections[title]:
            lines = [literal(line, results) for line in text.splitlines()]
            table.add_row(literal(name, results), Group(*lines))
        yield from ("", literal(title, results, "bold"), Padding.indent(table, 2))
