"""`Shop`: the machines, the set-ups between families of jobs, and the working hours."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Self, TypeAlias

from duedate.model.jobs import Jobs
from duedate.reading.faults import Remarks
from duedate.reading.shop.calendar import check_use
from duedate.reading.shop.description import Description, Machine, equal_machines
from duedate.reading.shop.machines import machines_for, named_by
from duedate.reading.shop.times import Clock
from duedate_worker.errors import InputError
from duedate_worker.model.machines import Machines


class Shop:
    """Machines, set-ups and working hours, with the keys of a shop file. Every part is optional.

    A machine has a `name`, `group`, `speed`, `free_from` and `family`. `setups` has a `default`,
    and the times `from` each family to others. A time is a number in the unit of the jobs or a
    duration, and `free_from` may be a date and time too. `calendar` has the `hours` of each
    weekday, a `timezone`, the code of its public `holidays` and the days that are `closed`.

    >>> Shop(
    ...     machines=[{"name": "Lathe 1", "speed": 1.25}, {"name": "Lathe 2", "free_from": 3}],
    ...     setups={"default": "15 min", "from": {"steel": {"brass": "40 min"}}},
    ...     calendar={"hours": {"mon-fri": ["06:00-14:00", "14:00-22:00"]}, "holidays": "DE-BY"},
    ... )
    <Shop: 2 machines, with set-ups and a calendar>
    """

    def __init__(
        self,
        *,
        machines: int | Iterable[str | Mapping[str, Any]] | None = None,
        setups: Mapping[str, Any] | None = None,
        calendar: Mapping[str, Any] | None = None,
    ) -> None:
        parts = {"machines": machines, "setups": setups, "calendar": calendar}
        self._description = Description.checked(parts)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a shop file, which is TOML or JSON."""
        from duedate.reading.shop.file import read_shop

        shop = cls()
        shop._description = read_shop(os.fsdecode(path))
        return shop

    def __repr__(self) -> str:
        shop = self._description
        parts = {"set-ups": shop.setups or shop.default_setup, "a calendar": shop.calendar}
        more = " and ".join(name for name, part in parts.items() if part)
        machines = f"{len(shop.machines)} machine{'s' * (len(shop.machines) != 1)}"
        return f"<Shop: {machines}{more and ', with '}{more}>"


ShopLike: TypeAlias = Shop | Mapping[str, Any] | str | os.PathLike[str]


def shop_for(
    jobs: Jobs, given: Description | None, count: int | None, remarks: Remarks
) -> tuple[Machines | None, dict[str, Any] | None]:
    """Return the machines, and the shop as a plan records it. None if nothing describes one.

    A given shop replaces the one that a saved plan records, and a count only its machines.
    """
    recorded = jobs._setting
    shop = given or described(recorded.shop or {})
    if calendar := jobs._origin.options.calendar or shop.calendar:
        check_use(calendar, jobs, remarks)
    if jobs.families and not (shop.setups or shop.default_setup):
        remarks.note("The families change nothing, since no shop gives set-ups between them.")
    if count is not None:
        if given is not None and shop.machines:
            raise InputError("the shop lists its machines, so leave out --machines")
        shop = replace(shop, machines=equal_machines(count, "--machines"))
    if not shop.machines:
        named, only = named_by(jobs, remarks), (Machine("1"),)
        is_described = given or recorded.shop is not None or calendar
        if not is_described and named in ((), only):
            return None, None
        shop = replace(shop, machines=named or only)
    clock = Clock(jobs.unit, jobs._timeline, jobs._origin.options.day_hours)
    if given is None:
        clock = replace(clock, plain_unit=recorded.unit, old=recorded.timeline)
    record = shop.in_numbers(clock)
    return machines_for(record, jobs, remarks), record


def described(shop: ShopLike) -> Description:
    if isinstance(shop, str | os.PathLike):
        shop = Shop.load(shop)
    return shop._description if isinstance(shop, Shop) else Description.checked(shop)
