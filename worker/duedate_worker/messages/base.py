"""What all messages share: strict parsing, a version, and errors that fit on a line."""

import base64
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    SerializerFunctionWrapHandler,
    ValidationError,
    WithJsonSchema,
    model_serializer,
)
from pydantic_core import ErrorDetails

from duedate_worker import limits
from duedate_worker.arrays import Floats, Wholes
from duedate_worker.errors import InputError

_PER_JOB_FIELDS = ("processing_times", "completion_times", "early_weights", "late_weights")
_MOST_FIELDS = 1000
_WIDTHS = ("u1:", "u2:", "u4:")


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Grown(Model):
    """The base of messages that have gained fields since version 1.

    Those fields are left out while they are None, so that older workers can read the message.
    """

    newer_fields: ClassVar[tuple[str, ...]]

    @model_serializer(mode="wrap")
    def _as_old_as_can_be(self, serialize: SerializerFunctionWrapHandler) -> Any:
        fields = serialize(self)
        for name in self.newer_fields:
            if getattr(self, name) is None:
                fields.pop(name, None)
        return fields


class Message(Model):
    version: Literal[1] = 1

    @classmethod
    def parse(cls, data: object) -> Self:
        """Validate a decoded JSON object."""
        if isinstance(data, dict):  # Each unknown field would get an error of its own.
            limits.require_within(len(data), _MOST_FIELDS, f"fields in a {cls.__name__}")
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(_explain(cls, error)) from None

    @classmethod
    def loads(cls, text: str) -> Self:
        limits.require_within(len(text), limits.MESSAGE_BYTES, f"bytes in a {cls.__name__}")
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            raise InputError(_explain(cls, error)) from None

    def dumps(self) -> str:
        text = self.model_dump_json()
        limits.require_within(len(text), limits.MESSAGE_BYTES, f"bytes in a {type(self).__name__}")
        return text


def _explain(kind: type[Message], error: ValidationError) -> str:
    name, faults = kind.__name__, error.errors(include_url=False)
    for fault in faults:
        if fault["loc"] == ("version",):
            known = " or ".join(map(str, get_args(kind.model_fields["version"].annotation)))
            unknown = f"{name} version {fault['input']!r:.20} is unknown"
            return f"{unknown}: this duedate reads version {known}"
    return f"malformed {name}: {describe_faults(faults)}"


def describe_faults(faults: list[ErrorDetails]) -> str:
    return "; ".join(map(_describe, faults[:3]))


def _describe(fault: ErrorDetails) -> str:
    match fault["loc"]:
        case (str(field), int(job)) if field in _PER_JOB_FIELDS:
            place = f"{field}, job {job + 1}"
        case (str(field), int(schedule), int(job)) if field in _PER_JOB_FIELDS:
            place = f"{field}, schedule at index {schedule}, job {job + 1}"
        case path:
            place = ".".join(map(str, path)) or "the message"
    return f"{place:.100}: {fault['msg']}"


def _unpack(value: Any) -> Floats:
    if isinstance(value, np.ndarray):
        return value.ravel()
    if not isinstance(value, str):
        raise ValueError("expected base64 text")
    return np.frombuffer(base64.b64decode(value, validate=True), dtype="<f8")


def _unpack_compact(value: Any) -> Floats | Wholes:
    if isinstance(value, str) and value[:3] in _WIDTHS:
        return np.frombuffer(base64.b64decode(value[3:], validate=True), dtype=f"<{value[:2]}")
    return _unpack(value)


def _unpack_wholes(value: Any) -> Wholes:
    values: Any = _unpack_compact(value)
    if values.dtype.kind != "u":
        raise ValueError(f"expected one of {', '.join(_WIDTHS)} and then base64 text")
    return np.asarray(values)


def _pack_compact(values: Any) -> str:
    if values.dtype.kind != "u":
        return _pack(values)
    width = f"u{values.itemsize}"
    return f"{width}:{base64.b64encode(values.astype(f'<{width}', copy=False).tobytes()).decode()}"


def _pack(values: Floats) -> str:
    return base64.b64encode(values.astype("<f8", copy=False).tobytes()).decode()


Packed = Annotated[
    Floats,
    PlainValidator(_unpack),
    PlainSerializer(_pack),
    WithJsonSchema({"type": "string", "contentEncoding": "base64"}),
]
"""Little-endian doubles in base64: exact, and many times quicker than JSON numbers."""

PackedWholes = Annotated[Wholes, PlainValidator(_unpack_wholes), PlainSerializer(_pack_compact)]
"""The same for unsigned integers, after their width in bytes, as in `u2:`."""

Compact = Annotated[
    Floats | Wholes, PlainValidator(_unpack_compact), PlainSerializer(_pack_compact)
]
"""Either of the two."""
