"""The base of a prover's own nodes, which travel as JSON in the form of an `OpenNode`."""

from typing import Self

from pydantic import BaseModel, ConfigDict, NonNegativeFloat, ValidationError

from duedate_worker.engines.protocol import OpenNode
from duedate_worker.errors import InputError


class CheckedNode(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    bound: NonNegativeFloat

    @classmethod
    def parsed(cls, node: OpenNode) -> Self:
        try:
            return cls.model_validate(dict(node))
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"malformed node: {fault['loc'][0]}: {fault['msg']}") from None

    def as_open(self) -> OpenNode:
        return OpenNode(**self.model_dump(mode="json"))
