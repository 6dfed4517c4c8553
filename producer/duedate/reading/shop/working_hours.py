"""The `calendar` of a shop description."""

from typing import Annotated, Self

from pydantic import (
    BeforeValidator,
    Field,
    StrictBool,
    ValidationInfo,
    field_validator,
    model_validator,
)

from duedate.reading.option_checks import day_length
from duedate.reading.shop.calendar import shifts_by_day, zone_name
from duedate.reading.shop.parts import ShopPart, as_table
from duedate.reading.shop.special_days import (
    category_names,
    holiday_record,
    listed_days,
    open_days,
    region_code,
    require_categories,
)
from duedate_worker.errors import InputError

_HoursOfADay = Annotated[float, Field(gt=0, le=24)]
_Texts = list[str] | str | None
Shifts = dict[str, _Texts]


class WorkingHours(ShopPart):
    """The shifts of each weekday, the days without work, and the days that are worked as well."""

    timezone: Annotated[str | None, BeforeValidator(zone_name)] = None
    recorded_holidays: Annotated[
        dict[str, str] | None, BeforeValidator(holiday_record), BeforeValidator(as_table)
    ] = None
    holidays: str | None = None
    categories: Annotated[_Texts, BeforeValidator(category_names)] = None
    make_up_days: StrictBool | None = None
    closed: Annotated[_Texts, BeforeValidator(listed_days)] = None
    open: Annotated[Shifts | list[str | Shifts] | str | None, BeforeValidator(open_days)] = None
    hours_per_day: Annotated[_HoursOfADay | None, BeforeValidator(day_length)] = None
    hours: Annotated[Shifts, BeforeValidator(shifts_by_day), BeforeValidator(as_table)] = Field(
        {}, validate_default=True
    )

    @field_validator("holidays", mode="before")
    @classmethod
    def _known_region(cls, given: object, info: ValidationInfo) -> object:
        """A plan that records its holidays may come from a version that knows more regions."""
        return given if info.data.get("recorded_holidays") else region_code(given)

    @model_validator(mode="after")
    def _with_known_categories(self) -> Self:
        if self.holidays is None and (self.categories or self.make_up_days):
            key = "categories" if self.categories else "make_up_days"
            raise InputError(f'{key} needs a country; give one, as in holidays = "DE"')
        if self.holidays and self.categories and not self.recorded_holidays:
            require_categories(self.categories, self.holidays)
        return self
