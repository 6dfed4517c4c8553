"""What all parts of a shop description share: known keys, and tables of names."""

from collections.abc import Mapping
from typing import Any

from pydantic import model_validator

from duedate.model.names import as_name, suggestion
from duedate.reading.faults import quoted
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
    @model_validator(mode="before")
    @classmethod
    def _with_known_keys(cls, value: object) -> dict[str, Any]:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in value if isinstance(value, Mapping) else ():
            if key not in known:
                raise InputError(f"it has no key {quoted(str(key))}; {suggestion(str(key), known)}")
        return as_table(value)
