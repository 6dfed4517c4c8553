"""The `calendar` of a shop description."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from duedate.reading.shop.calendar import (
    closed_days,
    day_length,
    region_code,
    shifts_by_day,
    zone_name,
)
from duedate.reading.shop.parts import ShopPart, as_table

_HoursOfADay = Annotated[float, Field(gt=0, le=24)]
_Texts = list[str] | str | None


class WorkingHours(ShopPart):
    """The shifts of each weekday, and the days without work."""

    timezone: Annotated[str | None, BeforeValidator(zone_name)] = None
    holidays: Annotated[str | None, BeforeValidator(region_code)] = None
    closed: Annotated[_Texts, BeforeValidator(closed_days)] = None
    hours_per_day: Annotated[_HoursOfADay | None, BeforeValidator(day_length)] = None
    hours: Annotated[
        dict[str, _Texts], BeforeValidator(shifts_by_day), BeforeValidator(as_table)
    ] = Field({}, validate_default=True)
