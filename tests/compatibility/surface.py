"""List the public surface. After adding to it, run this module to record the new list."""

import inspect
from pathlib import Path

import typer

import duedate
import duedate_worker
from duedate.cli import app
from duedate_worker.settings import Settings

RECORD = Path(__file__).with_name("surface.txt")


def _members(name, thing):
    yield name
    if inspect.isfunction(thing) or thing in (duedate.Cluster, duedate.Candidate, duedate.Jobs):
        for index, parameter in enumerate(inspect.signature(thing).parameters.values()):
            positional = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
            if not parameter.name.startswith(("self", "values", "named")):
                yield f"{name}({f'{index}: ' * positional}{parameter.name})"
    if inspect.isclass(thing) and not issubclass(thing, Exception):
        for member in {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}:
            if not member.startswith("_"):
                yield from _members(f"{name}.{member}", getattr(thing, member, None))


def surface():
    lines = {f"DUEDATE_{name.upper()}" for name in Settings.model_fields}
    for package in (duedate, duedate_worker):
        for name in package.__all__:
            lines.update(_members(f"{package.__name__}.{name}", getattr(package, name)))
    for name, command in typer.main.get_command(app).commands.items():
        lines.update(f"duedate {name} {flag}" for each in command.params for flag in each.opts)
    return lines


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(surface())))
