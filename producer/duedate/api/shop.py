"""`Shop`: the machines, and the set-ups between families of jobs."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Self, TypeAlias

from duedate.model.jobs import Jobs
from duedate.reading.faults import Remarks
from duedate.reading.shop.description import Description, Machine, equal_machines
from duedate.reading.shop.machines import machines_for, named_by
from duedate.reading.shop.times import Clock
from duedate_worker.errors import InputError
from duedate_worker.maths.machines import Machines


class Shop:
    """The machines and their set-ups, with the keys of a shop file. Every part is optional.

    A machine has a `name`, `group`, `speed`, `free_from` and `family`. `setups` has a `default`,
    and the times `from` each family to others. A time is a number in the unit of the jobs or a
    duration, and `free_from` may be a date and time too.

    >>> Shop(
    ...     machines=[{"name": "Lathe 1", "speed": 1.25}, {"name": "Lathe 2", "free_from": 3}],
    ...     setups={"default": "15 min", "from": {"steel": {"brass": "40 min"}}},
    ... )
    <Shop: 2 machines, with set-ups>
    """

    def __init__(
        self,
        *,
        machines: int | Iterable[str | Mapping[str, Any]] | None = None,
        setups: Mapping[str, Any] | None = None,
    ) -> None:
        self._description = Description.checked({"machines": machines, "setups": setups})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a shop file, which is TOML or JSON."""
        from duedate.reading.shop.file import read_shop

        shop = cls()
        shop._description = read_shop(os.fsdecode(path))
        return shop

    def __repr__(self) -> str:
        shop = self._description
        setups = ", with set-ups" if shop.setups or shop.default_setup else ""
        return f"<Shop: {len(shop.machines)} machine{'s' * (len(shop.machines) != 1)}{setups}>"


ShopLike: TypeAlias = Shop | Mapping[str, Any] | str | os.PathLike[str]


def shop_for(
    jobs: Jobs, given: ShopLike | None, count: int | None, remarks: Remarks
) -> tuple[Machines | None, dict[str, Any] | None]:
    """Return the machines, and the shop as a plan records it. None if nothing describes one.

    A given shop replaces the one that a saved plan records, and a count only its machines.
    """
    recorded = jobs._setting
    shop = _described((recorded.shop or {}) if given is None else given)
    if jobs.families and not (shop.setups or shop.default_setup):
        remarks.note("The families change nothing, since no shop gives set-ups between them.")
    if count is not None:
        if given is not None and shop.machines:
            raise InputError("the shop lists its machines, so leave out --machines")
        shop = replace(shop, machines=equal_machines(count, "--machines"))
    if not shop.machines:
        named, only = named_by(jobs, remarks), (Machine("1"),)
        if given is None and recorded.shop is None and named in ((), only):
            return None, None
        shop = replace(shop, machines=named or only)
    clock = Clock(jobs.unit, jobs.start, jobs._origin.options.hours_per_day)
    if given is None:
        clock = replace(clock, plain_unit=recorded.unit, elapsed=recorded.elapsed)
    record = shop.in_numbers(clock)
    return machines_for(record, jobs, remarks), record


def _described(shop: ShopLike) -> Description:
    if isinstance(shop, str | os.PathLike):
        shop = Shop.load(shop)
    return shop._description if isinstance(shop, Shop) else Description.checked(shop)
