"""A MkDocs hook that writes the reference pages from the code.

A page marks the place with `<!-- generated: NAME -->` and `<!-- end -->`. The text between the two
is for readers of the plain Markdown, and the site shows the generated text in its place.
"""

import html
import inspect
import json
import re
from collections import defaultdict
from pathlib import Path

import typer
from mkdocs.exceptions import PluginError
from rich.text import Text

import duedate
import duedate_worker
from duedate.cli import app
from duedate_worker.settings import Settings

_SCHEMAS = Path(__file__).parents[1] / "schemas"
_MARKED = re.compile(r"<!-- generated: (\w+) -->.*?<!-- end -->", re.DOTALL)
_SETTINGS_TABLE = re.compile(r"^\| Variable \| Meaning \|\n.*\n((?:\|.*\n)+)", re.MULTILINE)
_SETTINGS_ROW = re.compile(r"^\| `DUEDATE_(\w+)` \| (.*) \|$", re.MULTILINE)
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def _table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _cell(text):
    escaped = html.escape(text or "", quote=False).replace("|", "&#124;").replace("*", "&#42;")
    return escaped.replace("\n", "<br>")


def _unbroken(code):
    return f'<code style="white-space: nowrap">{html.escape(code)}</code>'


def python_api():
    """Directives for mkdocstrings: one for each public name, and none for anything else."""
    sections = {"Functions": [], "Classes": [], "Errors": []}
    for name in duedate.__all__:
        thing = getattr(duedate, name)
        if not inspect.isclass(thing):
            title, options = "Functions", {}
        elif issubclass(thing, Exception):
            title, options = "Errors", {"show_bases": True}
        else:  # A class with private arguments is one that only the library makes.
            is_ours = any(each.startswith("_") for each in inspect.signature(thing).parameters)
            title, options = "Classes", {"merge_init_into_class": not is_ours}
        sections[title].append(f"::: duedate.{name}\n    options: {json.dumps(options)}")
    sections["The worker's package"] = [
        f"::: duedate_worker.{name}"
        for name in duedate_worker.__all__
        if getattr(duedate_worker, name) is not getattr(duedate, name, None)
    ]
    return "\n\n".join("\n\n".join([f"## {title}", *names]) for title, names in sections.items())


def _parameter_rows(command):
    """The rows of the command's tables, under the headings that its `--help` has."""
    sections = defaultdict(list)
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            title, name = "Arguments", parameter.metavar
        elif parameter.hidden:
            continue
        else:
            flags = ", ".join(sorted(parameter.opts, key=len) + parameter.secondary_opts)
            title = parameter.rich_help_panel or "Options"
            name = f"{flags} {parameter.metavar or ''}".strip()
        sections[title].append((_unbroken(name), _cell(parameter.help)))
    return sections


def commands():
    """Each command's help. A group of flags that an earlier command has is only linked to."""
    parts, first_with = [], {}
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
        usage = " ".join(["duedate", name, *arguments, "[OPTIONS]"])
        _, *examples = filter(None, Text.from_markup(command.epilog or "").plain.splitlines())
        parts += [f"### {name}", f"`{usage}`", inspect.cleandoc(command.help)]
        parts.append("\n".join(["```sh", *examples, "```"]))
        shared = []
        for title, rows in _parameter_rows(command).items():
            first = first_with.setdefault((title, *rows), name)
            if first == name or title == "Arguments":
                parts.append(_table([title, "Meaning"], rows))
            else:
                shared.append(f"- *{title}*: the same options as for [`{first}`](#{first}).")
        parts.append("\n".join(shared))
    return "\n\n".join(parts)


def _values(schema):
    """What a JSON Schema allows, in a few words."""
    if "anyOf" in schema:
        return " or ".join(dict.fromkeys(map(_values, schema["anyOf"])))
    if choices := schema.get("enum") or ("const" in schema and [schema["const"]]):
        return ", ".join(f"`{choice}`" for choice in choices)
    if "$ref" in schema:
        return "object"
    if schema.get("type") == "array":
        most = f"up to {schema['maxItems']:,} " if "maxItems" in schema else ""
        item = _values(schema["items"])
        return f"list of {most}" + (f"{item}s" if item.isalpha() else f"items (each {item})")
    bounds = [f"{sign} {schema[key]:,}" for key, sign in _BOUNDS.items() if key in schema]
    pattern = f"matching `{schema['pattern']}`" if "pattern" in schema else ""
    return " ".join(filter(None, [schema.get("type", "any"), " and ".join(bounds), pattern]))


def _values_given(field):
    """Null, where a field allows it, is the same as leaving the field out."""
    return _values(field).removesuffix(" or null")


def _default(field):
    return "" if field.get("default") is None else f"`{json.dumps(field['default'])}`"


def _field_rows(schema, task):
    command = task if task in ("plan", "quote", "replay") else "search"
    parameters = typer.main.get_command(app).commands[command].params
    flags = {flag for parameter in parameters for flag in parameter.opts}
    for name, field in schema["properties"].items():
        flag = f"--{name.replace('_', '-')}"
        like_flag = f"As {_unbroken(flag)} of [`{command}`](commands.md#{command})."
        default = "required" if name in schema.get("required", ()) else _default(field)
        notes = _cell(field.get("description")) or like_flag * (flag in flags)
        yield _unbroken(name), _values_given(field), default, notes


def tasks():
    """The fields of each request and reply. A test holds the schemas to the messages' models."""
    parts = []
    for request in sorted(_SCHEMAS.glob("*.request.json")):
        task = request.name.removesuffix(".request.json")
        parts.append(f"### duedate.{task}")
        for file in filter(Path.exists, (request, _SCHEMAS / f"{task}.reply.json")):
            schema = json.loads(file.read_text())
            parts.append(f"{schema.get('description', '')} ([Schema](schemas/{file.name}))")
            if file == request:
                header, rows = ["Request", "Values", "Default", "Notes"], _field_rows(schema, task)
            else:
                fields = schema["properties"].items()
                header = ["Reply", "Values"]
                rows = ((_unbroken(name), _values(field)) for name, field in fields)
            parts.append(_table(header, rows))
    return "\n\n".join(parts)


def with_settings(markdown):
    """Add each setting's values and default, from `Settings`, to the page's tables of meanings."""
    fields = Settings.model_json_schema()["properties"]
    listed = {name.lower() for name, _ in _SETTINGS_ROW.findall(markdown)}
    if differing := listed ^ set(fields):
        raise PluginError(f"settings.md and Settings disagree on {', '.join(sorted(differing))}")

    def row(name, meaning):
        field = fields[name.lower()]
        values = _values_given(field)
        return _unbroken(f"DUEDATE_{name}"), _default(field).replace('"', ""), values, meaning

    def widened(table):
        rows = [row(*cells) for cells in _SETTINGS_ROW.findall(table[1])]
        return _table(["Variable", "Default", "Values", "Meaning"], rows)

    return _SETTINGS_TABLE.sub(widened, markdown)


_GENERATORS = {"api": python_api, "commands": commands, "tasks": tasks, "settings": lambda: ""}


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri.startswith("repository/"):
        return markdown
    if page.file.src_uri == "settings.md":
        markdown = with_settings(markdown)
    return _MARKED.sub(lambda marked: _GENERATORS[marked[1]](), markdown)
