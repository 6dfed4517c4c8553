"""The one model of a shop: for a shop file, for `duedate.Shop` and for the task `duedate.search`.

Its fields are the file's keys, and the task's JSON Schema is generated from them. Other modules
import this one only once they have a shop, since pydantic would slow down `import duedate`.
"""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationError, WithJsonSchema

from duedate.model.calendar import Calendar
from duedate.model.names import SEPARATOR, as_name, as_names, folded
from duedate.reading.faults import quoted
from duedate.reading.limits import LISTED_PERIODS
from duedate.reading.shop import periods
from duedate.reading.shop.machines import numbered_machines
from duedate.reading.shop.own_hours import parse_own_hours
from duedate.reading.shop.parts import ShopPart, as_table
from duedate.reading.shop.times import Time, parse_free_from, parse_time, setup_name
from duedate.reading.shop.working_hours import Shifts, WorkingHours
from duedate_worker import limits
from duedate_worker.arrays import as_number
from duedate_worker.errors import InputError


def _name(value: object, what: str = "a name") -> str:
    if isinstance(value, bool | list | tuple | Mapping):
        raise InputError(f"{what} must be one text, not {value!r:.40}")
    name = as_name(value)
    limits.require_within(len(name), limits.NAME_CHARACTERS, f"characters in {what}")
    return name


def _groups(value: object) -> str:
    return SEPARATOR.join(
        as_names(map(_name, value if isinstance(value, list | tuple) else [value]))
    )


def _speed(value: float) -> float:
    if isinstance(value, bool):
        raise InputError(f"it must be a number, not {value}")
    return as_number(value, "positive", "it")


def _machines_by_name(given: object) -> Mapping[str, object]:
    """Read a count, or a list of names and tables. A machine without a name gets its number."""
    if isinstance(given, int | float):
        given = numbered_machines(given, "it")
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
        raise InputError("it must be a list; in TOML, begin each one with [[machines]]")
    limits.require_within(len(entries := list(given)), limits.MACHINES, "machines")
    machines: dict[str, dict[str, object]] = {}
    for number, entry in enumerate(entries, 1):
        entry = {"name": entry} if type(entry) is int or isinstance(entry, str) else entry
        what = f"machine {number}"
        name = _name(as_table(entry, what).get("name"), f"the name of {what}") or str(number)
        if SEPARATOR in name:
            raise InputError(f"{quoted(name)} holds {SEPARATOR!r}, which divides a job's machines")
        if folded(name) in map(folded, machines):
            raise InputError(f"two are called {quoted(name)}; give each its own name")
        machines[name] = {**entry, "name": name}
    listed = sum(len(periods.entries_of(each.get("down", []))) for each in machines.values())
    limits.require_within(listed, LISTED_PERIODS, "periods under down")
    return machines


def _schema_as_given(schema: dict[str, Any]) -> None:
    """Make the JSON Schema show what `_machines_by_name` takes, and not what it returns."""
    entry = {"anyOf": [schema.pop("additionalProperties"), {"type": ["string", "integer"]}]}
    schema.update(type=["array", "integer"], items=entry, maxItems=limits.MACHINES)


def _setup_times(given: object) -> dict[str, dict[str, Time]]:
    """Stop at the first fault. Pydantic would collect them all, and there may be a million."""
    return {
        old: {new: parse_time(time, setup_name(old, new)) for new, time in times.items()}
        for old, row in as_table(given).items()
        if (times := as_table(row, quoted(old)))
    }


_Name = str | float | None
_Time = Annotated[Time, WithJsonSchema({"type": ["number", "string", "null"], "minimum": 0})]


class Machine(ShopPart):
    """A machine. Its `family` is the one that it is set up for at first."""

    name: _Name = ""
    group: Annotated[_Name | list[_Name], BeforeValidator(_groups)] = ""
    speed: Annotated[float | None, Field(gt=0), BeforeValidator(_speed)] = 1.0
    free_from: Annotated[_Time, BeforeValidator(parse_free_from)] = 0.0
    family: Annotated[_Name, BeforeValidator(_name)] = ""
    down: Annotated[
        list[Any], BeforeValidator(periods.parse_periods), WithJsonSchema(periods.SCHEMA)
    ] = Field([])
    hours: Annotated[Shifts | None, BeforeValidator(parse_own_hours), BeforeValidator(as_table)] = (
        Field(None, description="Its own shifts, within the shop's, as in the calendar's hours.")
    )


class Setups(ShopPart):
    """The set-up times `from` each family to others, and the `default` for all other changes."""

    default: Annotated[_Time, BeforeValidator(parse_time)] = 0.0
    times: Annotated[dict[str, dict[str, _Time]], BeforeValidator(_setup_times)] = Field(
        {}, alias="from"
    )


class ShopDescription(ShopPart):
    """Machines, set-ups and working hours. Every part is optional."""

    machines: Annotated[dict[str, Machine], BeforeValidator(_machines_by_name)] = Field(
        default_factory=dict, json_schema_extra=_schema_as_given
    )
    setups: Setups = Field(default_factory=Setups)
    calendar: WorkingHours | None = None
    export: Annotated[dict[str, Any] | None, BeforeValidator(as_table)] = Field(
        None, description="The options for reading a job file. A task has none, and warns of it."
    )


def checked_shop(given: object) -> dict[str, Any]:
    """Return the shop's keys without their defaults, or name the first fault and its place.

    All three parts are there: a list of `machines`, the `setups`, and a `Calendar` or None. An
    `export` is there only if it was given, and its values are not checked yet.
    """
    try:
        model = ShopDescription.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(f"{key!s:.60}" for key in fault["loc"]) or "the shop"
        raise InputError(f"{place}: {fault['msg'].removeprefix('Value error, ')}") from None
    shop = model.model_dump(by_alias=True, exclude_defaults=True, exclude={"export"})
    return {
        "machines": list(shop.get("machines", {}).values()),
        "setups": shop.get("setups", {}),
        "calendar": Calendar(**shop["calendar"]) if "calendar" in shop else None,
    } | ({} if model.export is None else {"export": model.export})
