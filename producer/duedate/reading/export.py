"""A shop's `[export]`: the options for reading, said once, and how a call's own override them."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from duedate.model.names import suggestion
from duedate.model.read_options import Export, ReadOptions
from duedate.reading.faults import quoted
from duedate.reading.headers import same_header
from duedate.reading.option_checks import CHECKS, SWITCHES, flag_of
from duedate_worker.errors import InputError

_LISTS = ("ignore", "where", "running")
_EITHER = {"operations": "routings", "routings": "operations"}
_DEFAULTS = vars(ReadOptions())


def checked_export(table: Mapping[str, Any], file: str | None) -> Export:
    """Check the table of a shop, or name the key at fault. A key may be spelled as its flag."""
    values: dict[str, Any] = {}
    for key, value in table.items():
        name = "columns" if key == "column" else key.replace("-", "_")
        try:
            if name in values:
                raise InputError("it is there in two spellings; keep one")
            values[name] = _checked(name, value)
        except InputError as error:
            raise InputError(f"{f'{file}: ' if file else ''}export.{key:.60}: {error}") from None
    export = Export(values, f"[export] in {file}" if file else "the shop's [export]")
    if values.get("running") and values.get("columns", {}).get("running"):
        raise InputError(f"{export.place} has both running and columns.running; keep one")
    if all(map(values.get, _EITHER)):
        raise InputError(f"{export.place} has both operations and routings; keep one")
    return export


def _checked(name: str, value: Any) -> Any:
    if name == "start":
        raise InputError("the start differs from plan to plan, so give it as --start")
    if name not in CHECKS:
        from duedate.reading.shop.parts import where_it_belongs  # Pydantic is slow to import.

        if name.lower() not in CHECKS and (place := where_it_belongs(name)):
            raise InputError(f"{quoted(name)} is below the wrong heading; it belongs {place}")
        raise InputError(f"there is no such option for reading; {suggestion(name, list(CHECKS))}")
    if name in SWITCHES:
        if not isinstance(value, bool):
            raise InputError(f"it must be true or false, not {value!r:.40}")
        return value
    if name == "columns" and isinstance(value, str | list):
        value = _as_pairs([value] if isinstance(value, str) else value)
    is_table = isinstance(value, Mapping)
    if name == "columns" and is_table:
        for role, header in value.items():
            if isinstance(header, bool | list | Mapping):
                raise InputError(f'{quoted(role)} takes a header, or "" for no column')
    elif name in _LISTS:
        if isinstance(value, bool) or (is_table and name == "ignore"):
            raise InputError(f"it must be a text or a list of texts, not {value!r:.40}")
    elif is_table or isinstance(value, bool | list):
        raise InputError(f"it must be one text or number, not {value!r:.40}")
    return CHECKS[name](value)


def _as_pairs(texts: list[object]) -> dict[str, str]:
    """Read columns that are written as for the flag, as in ["id=Order"]."""
    parts = [str(text).partition("=") for text in texts]
    pairs = {role: header for role, equals, header in parts if equals}
    if len(pairs) < len(texts):
        raise InputError('it gives each role its header once, as in id = "Order"')
    return pairs


def own_options(keywords: Mapping[str, Any], export: Export | None) -> dict[str, Any]:
    """The fields of `ReadOptions` that hold what a call itself says about its file.

    An empty list switches off what an export says. So does an empty text, which without one is
    more likely a mistake, and is refused.
    """
    given, off = {}, set()
    for name, check in CHECKS.items():
        if (value := keywords.get(name)) is None:
            continue
        if export and isinstance(value, str) and not value:
            off.add(name)
            continue
        if export and name in _LISTS and isinstance(value, list | tuple) and "" in value:
            value = [each for each in value if each != ""]
            off.add(name)
        given[name] = check(value)
        if name in _LISTS and not given[name]:
            off.add(name)
    return {"given": given, "switched_off": frozenset(off)}


def described(
    options: ReadOptions, export: Export | None, without: Collection[str] = ()
) -> ReadOptions:
    """The call's own options over the export's, of which those `without` do not count."""
    values = joined(options, left_to(options, export, without))
    fields = {name: _DEFAULTS[name] for name in map(_field, CHECKS)}
    fields |= {_field(name): value for name, value in values.items()}
    return replace(options, export=export, **fields)


def left_to(
    options: ReadOptions, export: Export | None, without: Collection[str] = ()
) -> dict[str, Any]:
    """The export's values that a call's own options leave standing.

    Columns are overridden role by role and filters column by column, so that to follow the advice
    of a message never loses the rest.
    """
    given, values = options.given, dict(export.values if export else {})
    roles = {*given.get("columns", ()), *(["running"] if given.get("running") else [])}
    values["columns"] = {
        role: rest
        for role, name in values.get("columns", {}).items()
        if role not in roles
        and (rest := _not_ignored(role, name, given.get("ignore", ()))) is not None
    }
    values["where"] = tuple(
        each
        for each in values.get("where", ())
        if not any(same_header(each.column, own.column) for own in given.get("where", ()))
    )
    gone = {*without, *options.switched_off, *(given.keys() - {"columns", "where", "ignore"})}
    gone |= {"running"} if given.get("columns", {}).get("running") else set()
    gone |= {other for name, other in _EITHER.items() if given.get(name)}
    return {n: value for n, value in values.items() if n not in gone and is_said(n, value)}


def _not_ignored(role: str, name: str, ignored: Collection[str]) -> str | None:
    """What `--ignore` leaves of a role's column, or of its "DATE + TIME". None if nothing."""

    def is_ignored(header: str) -> bool:
        return any(same_header(header, each) for each in ignored)

    day, _, time = name.partition("+") if role != "processing_time" else (name, "", "")
    if is_ignored(name) or is_ignored(day):
        return None
    return day.strip() if is_ignored(time) else name


def joined(options: ReadOptions, left: Mapping[str, Any]) -> dict[str, Any]:
    """All that is said about a file: by the call, and by what is `left` of an export."""
    values = {**left, **options.given}
    for name in left.keys() & options.given.keys():
        first, second = left[name], options.given[name]
        values[name] = first | second if name == "columns" else (*dict.fromkeys(first + second),)
    return values


def values_of(options: ReadOptions) -> dict[str, Any]:
    """The options that describe a file, by their keywords."""
    return {name: getattr(options, _field(name)) for name in CHECKS}


def is_said(name: str, value: object) -> bool:
    """Does a checked value differ from saying nothing? A weight of 0 does, and no routings."""
    return bool(value) or isinstance(value, float) or (name == "routings" and value is False)


def flags(names: Collection[str]) -> str:
    return ", ".join(flag_of(name) for name in CHECKS if name in names)


def _field(name: str) -> str:
    return "ignored" if name == "ignore" else name
