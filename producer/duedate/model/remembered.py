"""The promises that a plan remembers for orders that are missing, in case they come back."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

from duedate_worker.arrays import as_number
from duedate_worker.errors import InputError

MOST_DAYS, MOST_ORDERS = 30, 500
"""Finished orders go missing too, and ids are used again, so the record must forget."""


class MissingOrder(NamedTuple):
    """Its times count as do those of the plan that remembers it."""

    id: str
    due_date: float
    processing_time: float
    days_missing: float
    """Since the start of the last plan that had it."""


MissingOrders: TypeAlias = tuple[MissingOrder, ...]


def within_bounds(orders: Iterable[MissingOrder]) -> MissingOrders:
    """Keep the latest promises, since an order with an early one is the likeliest to be done."""
    recent = [order for order in orders if order.days_missing <= MOST_DAYS]
    return tuple(sorted(recent, key=lambda order: -order.due_date)[:MOST_ORDERS])


def as_record(orders: MissingOrders) -> dict[str, list[Any]] | None:
    """What a saved plan has: a list for each field, which is shorter than an object for each."""
    columns = map(list, zip(*orders, strict=True))
    return dict(zip(MissingOrder._fields, columns, strict=True)) if orders else None


def from_record(record: object) -> MissingOrders:
    """Read and check the result of `as_record`."""
    if not record:
        return ()
    fields = MissingOrder._fields
    columns: list[Any] = list(map(record.get, fields)) if isinstance(record, dict) else [None]
    if not all(isinstance(cells, list) and len(cells) == len(columns[0]) for cells in columns):
        raise InputError(f"it needs lists of one length for {', '.join(fields)}")
    return tuple(
        MissingOrder(
            str(name),
            as_number(due_date, "any", "a due date"),
            as_number(work, "positive", "a processing time"),
            as_number(days, "non-negative", "days_missing"),
        )
        for name, due_date, work, days in zip(*columns, strict=True)
    )
