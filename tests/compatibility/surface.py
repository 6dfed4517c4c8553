"""List the public surface. After adding to it, run this module to record the new list.

`record.py` runs this against the code of earlier releases too.
"""

import inspect
import json
from pathlib import Path

import typer

import duedate
import duedate_worker
from duedate.cli import app
from duedate_worker.settings import Settings

RECORD = Path(__file__).with_name("surface.txt")
_SCHEMAS = Path(duedate.__file__).parents[2] / "docs" / "schemas"
_MADE_BY_USERS = ("Candidate", "Cluster", "Jobs", "Shop")


def _members(name, thing):
    yield name
    if inspect.isfunction(thing) or name.removeprefix("duedate.") in _MADE_BY_USERS:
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
        for each in command.params:
            lines.update(f"duedate {name} {flag}" for flag in each.opts + each.secondary_opts)
    for file in _SCHEMAS.glob("*.json"):
        fields = json.loads(file.read_text())["properties"]
        lines.update(f"task duedate.{file.stem} {field}" for field in fields)
    return lines


def write(path):
    path.write_text("".join(f"{line}\n" for line in sorted(surface())))


if __name__ == "__main__":
    write(RECORD)
