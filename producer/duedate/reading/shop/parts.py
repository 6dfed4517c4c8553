"""What all parts of a shop description share: known keys, and tables of names."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self, get_args

from pydantic import ValidationError, model_validator

from duedate.model.names import as_name, folded, suggestion
from duedate.reading.faults import quoted
from duedate.reading.option_checks import CHECKS
from duedate.reading.shop.calendar import is_weekdays
from duedate_worker.errors import InputError
from duedate_worker.messages.base import Model


def as_table(value: object, what: str = "it") -> dict[str, Any]:
    """Read the keys as names. One whose value is null counts as left out."""
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be a table of keys and values, not {value!r:.40}")
    named = {as_name(key): item for key, item in value.items()}
    if len(named) < len(value) or "" in named:
        raise InputError(f"{what} has a name that is empty, or there twice")
    return {key: item for key, item in named.items() if item is not None}


class ShopPart(Model):
    @model_validator(mode="wrap")
    @classmethod
    def _with_known_keys(cls, value: object, validate: Callable[[object], Self]) -> Self:
        """Refuse an unknown key. In TOML it is often a known one, below the wrong heading."""
        known = _keys(cls)
        for key in map(str, value) if isinstance(value, Mapping) else ():
            if key not in known:
                place = None if folded(key) in known else where_it_belongs(key)
                hint = f"that belongs {place}" if place else suggestion(key, known)
                raise InputError(f"it has no key {quoted(key)}; {hint}")
        table = as_table(value)
        try:
            return validate(table)
        except ValidationError as error:
            fault = error.errors()[0]
            if len(fault["loc"]) == 1 and not _parts_in(known[str(fault["loc"][0])]):
                _refuse_a_key_among_names(table.get(str(fault["loc"][0])), fault["msg"])
            raise


def where_it_belongs(key: str) -> str | None:
    """Say under which heading a shop file has this key, as in "under [calendar]"."""
    parts = ShopPart.__subclasses__()
    inner = {each for part in parts for kind in _keys(part).values() for each in _parts_in(kind)}
    tops = (part for part in parts if part not in inner)
    places = [place for top in tops for place in _places(folded(key), top, "")]
    places += ["under [export]"] * (folded(key).replace("-", "_") in CHECKS)
    return " or ".join(places) or ("under [calendar.hours]" if is_weekdays(key) else None)


def _places(key: str, part: type[ShopPart], heading: str) -> Iterator[str]:
    keys = _keys(part)
    if key in keys and heading:
        yield f"under [[{heading}]]" if heading == "machines" else f"under [{heading}]"
    elif key in keys:
        yield "at the top, before any heading"
    for name, kind in keys.items():
        for inner in _parts_in(kind):
            yield from _places(key, inner, f"{heading}.{name}".lstrip("."))


def _keys(part: type[ShopPart]) -> dict[str, object]:
    """The keys of a part, each with its type."""
    return {field.alias or name: field.annotation for name, field in part.model_fields.items()}


def _parts_in(kind: object) -> list[type[ShopPart]]:
    return [part for part in ShopPart.__subclasses__() if part in (kind, *get_args(kind))]


def _refuse_a_key_among_names(names: object, fault: str) -> None:
    """If the `fault` in a table of weekdays or families is about one of our keys, say so."""
    rows = [names, *names.values()] if isinstance(names, Mapping) else []
    for key in (str(key) for row in rows if isinstance(row, Mapping) for key in row):
        is_named = quoted(key) in fault or f" of {key} " in fault
        if is_named and not is_weekdays(key) and (place := where_it_belongs(key)):
            raise InputError(f"{quoted(key)} is below the wrong heading; it belongs {place}")
