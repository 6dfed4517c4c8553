"""Check a message's size, nesting, headers and shape before Celery's main process handles it."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from kombu.utils import json
from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictStr, ValidationError

from duedate_worker import limits
from duedate_worker.admission.json_limits import outer_commas, require_parsable
from duedate_worker.errors import InputError
from duedate_worker.messages import headers as our
from duedate_worker.messages.base import describe_faults

UNREADABLE = "duedate_unreadable"
"""The only header of a message whose own could not be decoded. Its value is the cause."""

_JSON = "application/json"
_NOT_CELERYS = "the message's body is not Celery's [arguments, keywords, follow-ups]"
_ARGUMENTS, _KEYWORDS = re.compile(rb"\s*\[\s*\["), re.compile(rb",\s*{")
LARGE_BYTES = 2**18
"""A larger body is parsed only in the pool, so that the main process goes on taking tasks."""

_Name = Annotated[StrictStr, Field(max_length=limits.NAME_CHARACTERS)]
_Number = Annotated[float, Field(strict=True, ge=0, lt=1e11)]
_Count = Annotated[int, Field(strict=True, ge=0, lt=2**63)]


class _Part(BaseModel):
    model_config = ConfigDict(defer_build=True)


class _Headers(_Part):
    """The headers that Celery's main process, or ours, acts on."""

    task: _Name
    id: Annotated[_Name, Field(min_length=1)]
    shadow: _Name | None = None
    eta: _Name | datetime | None = None
    expires: _Name | datetime | None = None
    retries: _Count | None = None
    timelimit: tuple[_Number | None, _Number | None] | None = None
    stamped_headers: list[_Name] | None = None
    stamps: dict[str, Any] | None = None
    sent: _Number | None = Field(None, alias=our.SENT)
    short: StrictBool | None = Field(None, alias=our.SHORT)
    turn: _Count | None = Field(None, alias=our.TURN)
    outage_since: _Number | None = Field(None, alias=our.OUTAGE_SINCE)


class _Signature(_Part):
    task: _Name
    options: dict[str, Any] | None = None


_Signatures = Annotated[list[_Signature], Field(fail_fast=True)]


class _FollowUps(_Part):
    callbacks: _Signatures | None = None
    errbacks: _Signatures | None = None
    chain: _Signatures | None = None
    chord: _Signature | None = None


class _OnlyFollowUps(_FollowUps):
    """The third part of a body. Any other key in it would override the task's own, such as `id`."""

    model_config = ConfigDict(extra="forbid")


def admit(message: Any, most_bytes: int) -> None:
    """Raise an error unless this kombu message is safe to give to Celery."""
    if cause := message.headers.get(UNREADABLE):
        raise InputError(f"the message's headers cannot be read: {cause!s:.200}")
    if isinstance(message.headers.get("id"), UUID):
        message.headers["id"] = str(message.headers["id"])
    _require_shallow([message.headers, message.properties])
    body = body_of(message)
    limits.require_within(len(body), most_bytes, "bytes in a message (DUEDATE_MAX_MESSAGE_MB)")
    if message.content_type == _JSON:
        if len(body) > LARGE_BYTES and "task" in message.headers:
            payload = _without_arguments(body)
            message.decode = lambda: payload  # The pool still gets the whole body.
            for name in "argsrepr", "kwargsrepr":  # Else Celery logs the arguments in full.
                message.headers[name] = message.headers.get(name) or "..."
        else:
            require_parsable(body)
    match message.decode():
        case [list() | tuple(), Mapping(), None | Mapping() as follow_ups]:
            _require(_Headers, message.headers, "headers")
            _require(_OnlyFollowUps, follow_ups or {}, "follow-ups")
        case {"args": list() | tuple()} | {"task": str()} as old:  # Celery's protocol 1.
            _require(_Headers, {**old, **message.headers}, "headers")
            _require(_FollowUps, old, "follow-ups")
        case _:
            raise InputError(_NOT_CELERYS)


def body_of(message: Any) -> bytes:
    body = message.body or b""
    return body if isinstance(body, bytes) else str(body).encode(errors="replace")


def task_id_of(message: Any) -> str | None:
    """The id under which a refused message can be answered, if it has a usable one."""
    names = {"task": "", "id": message.headers.get("id")}
    try:
        return _Headers.model_validate(names).id
    except (ValidationError, AttributeError):
        return None


def follow_ups_of(message: Any) -> dict[str, Any]:
    """The callbacks, chain and chord of a refused message, if they can be read safely.

    Celery needs them to pass the failure on, for example to a chord that waits for the task.
    """
    body = body_of(message)
    start = body.rfind(b'{"callbacks":', max(0, len(body) - LARGE_BYTES))
    text = body[start:].rstrip().removesuffix(b"]")
    try:
        require_parsable(text if start >= 0 else b"")
        follow_ups = json.loads(text) if start >= 0 else {}
        _FollowUps.model_validate(follow_ups)
    except Exception:  # kombu's decoders of dates and the like have errors of their own.
        return {}
    return {name: follow_ups.get(name) for name in _FollowUps.model_fields}


def _without_arguments(body: bytes) -> list[Any]:
    """Parse only the follow-ups of a large body, and leave its arguments empty."""
    commas = outer_commas(body)
    if len(commas) != 2 or not _ARGUMENTS.match(body) or not _KEYWORDS.match(body, commas[0]):
        raise InputError(_NOT_CELERYS)
    return [[], {}, json.loads(body[commas[1] + 1 :].rstrip().removesuffix(b"]"))]


def _require_shallow(values: list[Any]) -> None:
    """Refuse headers that are nested too deeply or hold too many values."""
    count = 0
    for _ in range(limits.NESTING):
        inner = [each.values() if isinstance(each, dict) else each for each in values]
        count += sum(map(len, inner))
        limits.require_within(count, limits.VALUES_IN_HEADERS, "values in a message's headers")
        values = [each for part in inner for each in part if isinstance(each, dict | list | tuple)]
        if not values:
            return
    raise InputError(f"too many levels of nesting in the headers: the limit is {limits.NESTING}")


def _require(model: type[_Part], given: object, what: str) -> None:
    try:
        model.model_validate(given)
    except ValidationError as error:
        raise InputError(f"malformed {what}: {describe_faults(error.errors())}") from None
