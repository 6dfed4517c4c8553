"""What a shop file says, checked key by key."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, NamedTuple, Self

from duedate.model.calendar import Calendar
from duedate.model.names import SEPARATOR, as_name, as_names, folded
from duedate.reading.faults import quoted
from duedate.reading.shop.calendar import checked_calendar
from duedate.reading.shop.keys import table
from duedate.reading.shop.times import Clock, Time, parse_time
from duedate_worker import limits
from duedate_worker.arrays import as_number
from duedate_worker.errors import InputError


class Machine(NamedTuple):
    """Its fields are the file's keys."""

    name: str
    group: tuple[str, ...] = ()
    speed: float = 1.0
    free_from: Time = 0.0
    family: str = ""


@dataclass(frozen=True)
class Description:
    machines: tuple[Machine, ...] = ()
    default_setup: Time = 0.0
    setups: Mapping[tuple[str, str], Time] = field(default_factory=dict)
    """From one family to another."""
    calendar: Calendar | None = None

    @classmethod
    def checked(cls, shop: object) -> Self:
        parts = table(shop, "the shop", ("machines", "setups", "calendar"))
        setups = table(parts.get("setups", {}), "setups", ("default", "from"))
        return cls(
            _machines(parts.get("machines", ())),
            parse_time(setups.get("default", 0), "the default set-up"),
            _setups(setups.get("from", {})),
            checked_calendar(parts["calendar"]) if "calendar" in parts else None,
        )

    def in_numbers(self, clock: Clock) -> dict[str, Any]:
        """The same shop with the file's keys, each time a number, and no default spelt out."""
        machines = []
        for each in self.machines:
            free_from = clock.since_zero(each.free_from, f"machine {quoted(each.name)}: free_from")
            values = each._replace(free_from=free_from)._asdict()
            values = {k: v for k, v in values.items() if v != Machine._field_defaults.get(k)}
            machines.append(values | ({"group": SEPARATOR.join(each.group)} if each.group else {}))
        rows: dict[str, dict[str, float]] = {}
        for (old, new), value in self.setups.items():
            rows.setdefault(old, {})[new] = clock.number(value, _setup_name(old, new))
        setups = {"default": clock.number(self.default_setup, "the default set-up"), "from": rows}
        calendar = clock.timeline and clock.timeline.calendar and clock.timeline.calendar.record()
        return _filled({"machines": machines, "setups": _filled(setups), "calendar": calendar})


def equal_machines(count: object, what: str) -> tuple[Machine, ...]:
    if not isinstance(count, Integral) or isinstance(count, bool) or count < 1:
        raise InputError(f"{what} takes a whole number from 1, not {count!r:.40}")
    limits.require_within(int(count), limits.MACHINES, "machines")
    return tuple(Machine(str(number + 1)) for number in range(int(count)))


def _filled(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value}


def _machines(given: object) -> tuple[Machine, ...]:
    if isinstance(given, int | float):
        return equal_machines(given, "machines")
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
        raise InputError("machines must be a list; in TOML, begin each one with [[machines]]")
    entries = list(given)
    limits.require_within(len(entries), limits.MACHINES, "machines")
    machines = tuple(_machine(entry, number) for number, entry in enumerate(entries, 1))
    counts = Counter(folded(machine.name) for machine in machines)
    for name in (machine.name for machine in machines):
        if (count := counts[folded(name)]) > 1:
            raise InputError(f"{count} machines are called {quoted(name)}; give each its own name")
    return machines


def _machine(entry: object, number: int) -> Machine:
    """One without a name goes by its number."""
    entry = {"name": entry} if type(entry) is int or isinstance(entry, str) else entry
    given = entry.get("name") if isinstance(entry, Mapping) else None
    name = _name(given, f"machine {number}: the name") or str(number)
    what = f"machine {quoted(name)}"
    keys = table(entry, what, Machine._fields)
    if SEPARATOR in name:
        raise InputError(
            f"{what}: a name cannot hold {SEPARATOR!r}, which divides a job's machines"
        )
    if isinstance(speed := keys.get("speed", 1.0), bool):
        raise InputError(f"{what}: the speed must be a number, not {speed}")
    groups = keys.get("group")
    groups = groups if isinstance(groups, list | tuple) else [groups]
    return Machine(
        name,
        as_names([_name(group, f"{what}: the group") for group in groups]),
        as_number(speed, "positive", f"{what}: the speed"),
        parse_time(keys.get("free_from", 0), f"{what}: free_from", may_be_a_moment=True),
        _name(keys.get("family"), f"{what}: the family"),
    )


def _name(value: object, what: str) -> str:
    if isinstance(value, bool | list | tuple | Mapping):
        raise InputError(f"{what} must be one text, not {value!r:.40}")
    name = as_name(value)
    limits.require_within(len(name), limits.NAME_CHARACTERS, f"characters in {what}")
    return name


def _setups(given: object) -> dict[tuple[str, str], Time]:
    return {
        (old, new): parse_time(value, _setup_name(old, new))
        for old, row in table(given, "setups.from").items()
        for new, value in table(row, f"setups.from.{old:.60}").items()
    }


def _setup_name(old: str, new: str) -> str:
    return f"the set-up from {old!r:.60} to {new!r:.60}"
