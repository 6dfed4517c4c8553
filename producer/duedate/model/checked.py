"""The result of `check`: how a job file is read."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from duedate.model.jobs import Jobs, by_operation
from duedate.model.origin import ColumnUse


class MachineDowntime(NamedTuple):
    """When one machine does not work, although the shop does."""

    down: list[tuple[datetime | float, ...]]
    """From and to, in order and from the start on. With a start they are datetimes."""
    hours: dict[str, list[str]]
    """Its own shifts by weekday, as far as they lie within the shop's. Empty for the shop's."""


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """What `plan` would make of a job file."""

    jobs: Jobs
    columns: tuple[ColumnUse, ...]
    """Each has its `header`, its `name` in options, its `roles`, and what it `holds`."""
    rows: list[dict[str, Any]]
    """The first jobs, by role. With a start, releases and promises are datetimes. With routings,
    `operations` has each job's in their order, with an entry for each alternative."""
    start_is_assumed: bool
    """Whether `jobs.start` was chosen here, since the dates need one and none was given."""
    span: tuple[date, date] | None
    """The days that the orders' dates and their work cover. None without a calendar."""
    days_off: dict[date, str]
    """The working days that the span loses, each with its holiday's name or "closed"."""
    downtime: dict[str, MachineDowntime]
    """By machine, for those that have any: when it is `down`, and its own `hours`."""
    notices: list[str]
    warnings: list[str]
    export: dict[str, Any]
    """The options that read such a file in the same way, for `Shop(export=...)`."""
    export_toml: str
    """The same for a shop file. It is empty for a saved plan, which needs none."""

    def __repr__(self) -> str:
        count = len(self.warnings)
        return f"<Check: {self.jobs!r}, {count} warning{'s' * (count != 1)}>"

    def to_dict(self) -> dict[str, Any]:
        """What `duedate check --json` prints."""
        return {
            "job_count": len(self.jobs),
            "operation_count": len(by_operation(self.jobs)),
            "unit": self.jobs.unit,
            "start": _plain(self.jobs.start),
            "start_is_assumed": self.start_is_assumed,
            "columns": [each._asdict() | {"roles": list(each.roles)} for each in self.columns],
            "rows": [{role: _plain(value) for role, value in row.items()} for row in self.rows],
            "span": self.span and list(map(_plain, self.span)),
            "days_off": {day.isoformat(): name for day, name in self.days_off.items()},
            "downtime": {
                name: {"down": [list(map(_plain, period)) for period in down], "hours": hours}
                for name, (down, hours) in self.downtime.items()
            },
            "notices": self.notices,
            "warnings": self.warnings,
            "export": self.export,
            "export_toml": self.export_toml,
        }


def _plain(value: object) -> object:
    return value.isoformat() if isinstance(value, date) else value
