"""`Shop`: the machines, the set-ups between families of jobs, and the working hours."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Self, TypeAlias

from duedate.model.jobs import Jobs, by_operation
from duedate.model.read_options import Export
from duedate.reading.faults import Remarks
from duedate.reading.shop.calendar import check_jobs_fit
from duedate.reading.shop.machines import machines_for, machines_named_by, numbered_machines
from duedate.reading.source import display_name
from duedate_worker.errors import InputError
from duedate_worker.model.machines import Machines


class Shop:
    """Machines, set-ups and working hours, with the keys of a shop file. Every part is optional.

    A machine has a `name`, `group`, `speed`, `free_from` and `family`. It may be `down` on some
    days or from one time to another, and have `hours` of its own within the shop's. `setups` has a
    `default`, and the times `from` each family to others. A time is a number in the unit of the
    jobs or a duration, and in `free_from` and `down` it may be a date and time too. `calendar` has
    the `hours` of each weekday, a `timezone`, the code of its public `holidays` and the days that
    are `closed`.

    `export` describes the job file by the keywords of `read`, as in `{"where": "status!=Done"}`. A
    shop that has nothing else only stands for those options.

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
        export: Mapping[str, Any] | None = None,
    ) -> None:
        parts = {"machines": machines, "setups": setups, "calendar": calendar, "export": export}
        self._description = description_of(parts)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a shop file, which is TOML or JSON."""
        shop = cls()
        shop._description = description_of(os.fsdecode(path))
        return shop

    def __repr__(self) -> str:
        shop = self._description
        parts = {"set-ups": shop["setups"], "a calendar": shop["calendar"]}
        parts["an export"] = shop.get("export")
        more = " and ".join(name for name, part in parts.items() if part)
        machines = f"{len(shop['machines'])} machine{'s' * (len(shop['machines']) != 1)}"
        return f"<Shop: {machines}{more and ', with '}{more}>"


ShopLike: TypeAlias = Shop | Mapping[str, Any] | str | os.PathLike[str]
_NO_SHOP: dict[str, Any] = {"machines": [], "setups": {}, "calendar": None}


def shop_for(
    jobs: Jobs, given: dict[str, Any] | None, count: int | None, remarks: Remarks
) -> tuple[Machines | None, dict[str, Any] | None]:
    """Return the machines, and the shop as a plan records it. None if nothing describes one.

    A given shop replaces the one that a saved plan records, and a count only its machines.
    """
    operations = by_operation(jobs)
    recorded, options = jobs._setting, jobs._origin.options
    shop = given or (_NO_SHOP if recorded.shop is None else description_of(recorded.shop))
    if calendar := options.calendar or shop["calendar"]:
        check_jobs_fit(calendar, jobs, remarks)
    if operations.families and not shop["setups"]:
        remarks.note("The families change nothing, since no shop gives set-ups between them.")
    if count is not None:
        if given and given["machines"]:
            raise InputError("the shop lists its machines, so leave out --machines")
        shop = shop | {"machines": [{"name": n} for n in numbered_machines(count, "--machines")]}
    if not shop["machines"]:
        names = machines_named_by(operations, remarks) or ["1"]
        if shop is _NO_SHOP and not calendar and names == ["1"]:
            return None, None
        shop = shop | {"machines": [{"name": name} for name in names]}
    # These are too slow for `import duedate`.
    from duedate.reading.shop.downtime import with_downtime, with_downtime_that_counts
    from duedate.reading.shop.times import TimeConverter

    converter = TimeConverter(jobs.unit, jobs._timeline, options.day_hours)
    if given is None:
        converter = replace(converter, plain_unit=recorded.unit, old=recorded.timeline)
    record = converter.in_numbers(shop)
    said = remarks if given else Remarks()  # Of a saved plan's shop, it has been said before.
    record["machines"] = [
        with_downtime_that_counts(each, jobs._timeline, said) for each in record["machines"]
    ]
    machines = machines_for(record, operations, remarks)
    return with_downtime(machines, record["machines"], jobs), record


def description_of(shop: ShopLike) -> dict[str, Any]:
    """The result of `checked_shop` for a shop in any of its forms, with its export checked too."""
    if isinstance(shop, Shop):
        return shop._description
    from duedate.reading.shop.description import checked_shop
    from duedate.reading.shop.file import read_shop

    path = os.fsdecode(shop) if isinstance(shop, str | os.PathLike) else None
    description = checked_shop(shop) if path is None else read_shop(path)
    if "export" in description:
        from duedate.reading.export import checked_export

        description["export"] = checked_export(description["export"], path and display_name(path))
    return description


def shop_and_export(shop: ShopLike | None) -> tuple[dict[str, Any] | None, Export | None]:
    """The shop's description, which is None if it has only an export, and that export."""
    if shop is None:
        return None, None
    parts = dict(description_of(shop))
    export = parts.pop("export", None)
    if export is None:
        return parts, None
    return parts if any(parts.values()) else None, export if export.values else None
