"""The options of a search: its method, its limits and its seed."""

import math
from typing import Any, Literal, Self, TypeAlias, get_args

from pydantic import Field, ValidationError

from duedate_worker import limits
from duedate_worker.errors import InputError
from duedate_worker.messages.base import Model

Method: TypeAlias = Literal["auto", "publish", "enumerate", "exact", "heuristic"]

DEFAULT_TIME_LIMIT = 60.0
PLAN_TIME_LIMIT = 10.0
"""Someone waits for a plan, and most of its gain comes in the first seconds."""


class Options(Model):
    method: Method | Literal["rank", "replay"]
    time_limit: float | None = Field(None, gt=0)
    gap: float | None = Field(None, ge=0, lt=1)
    seed: int = 0
    batch_size: int | None = Field(None, ge=1)
    top: int = Field(1, ge=1, le=limits.TOP)

    @property
    def is_exhaustive(self) -> bool:
        """Does the method evaluate every schedule, rather than improve on one?"""
        return self.method in ("enumerate", "publish", "rank")

    @classmethod
    def for_search(cls, method: str, time_limit: float | None, **others: float | None) -> Self:
        if method not in get_args(Method):
            raise InputError(f"the method is one of {', '.join(get_args(Method))}, not {method!r}")
        if time_limit is None and method in ("auto", "heuristic"):
            time_limit = DEFAULT_TIME_LIMIT
        return cls._checked(method, time_limit, others)

    @classmethod
    def for_plan(cls, time_limit: float | None, **others: float | None) -> Self:
        return cls._checked("auto", PLAN_TIME_LIMIT if time_limit is None else time_limit, others)

    @classmethod
    def for_rank(cls, time_limit: float | None, **others: float | None) -> Self:
        return cls._checked("rank", time_limit, others)

    @classmethod
    def for_replay(cls, time_limit: float | None, **others: float | None) -> Self:
        return cls._checked("replay", time_limit, others)

    @classmethod
    def _checked(cls, method: str, time_limit: float | None, others: dict[str, Any]) -> Self:
        given = {"method": method, "time_limit": None if time_limit == math.inf else time_limit}
        given |= {name: value for name, value in others.items() if value is not None}
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            fault = error.errors()[0]
            name, rule = str(fault["loc"][0]).replace("_", " "), fault["msg"].removeprefix("Input ")
            raise InputError(f"the {name} {rule}, not {fault['input']!r:.40}") from None
