"""The tables of a shop file."""

from collections.abc import Mapping
from typing import Any

from duedate.model.names import as_name, offer
from duedate.reading.faults import quoted
from duedate_worker.errors import InputError


def table(value: object, what: str, keys: tuple[str, ...] = ()) -> dict[str, Any]:
    """A key whose value is null counts as left out. Without `keys`, any is allowed."""
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be a table of keys and values, not {value!r:.40}")
    for key in value:
        if keys and key not in keys:
            raise InputError(f"{what} has no key {quoted(str(key))}; {offer(str(key), keys)}")
    named = {as_name(key): item for key, item in value.items()}
    if len(named) < len(value) or "" in named:
        raise InputError(f"{what} has a name that is empty, or there twice")
    return {key: item for key, item in named.items() if item is not None}
