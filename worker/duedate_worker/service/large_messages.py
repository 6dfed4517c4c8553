"""Parse a large message quickly, and keep the garbage of such messages from piling up."""

import gc
from typing import Any

import pydantic_core
from celery import signals
from kombu import serialization
from kombu.utils import json

from duedate_worker import limits
from duedate_worker.admission.checks import LARGE_BYTES

_ONLY_FOR_KOMBU = (b'"__type__"', b"\\ud", b"\\uD")
"""Signs that a body needs kombu's own parser: its encoded types, or a possible lone surrogate."""
_USUAL_THRESHOLD, _LARGE_THRESHOLD = gc.get_threshold()[0], 3 * limits.CONTAINERS_PER_MESSAGE
"""At Python's own pace, looking for garbage is most of the time that a million lists take."""


def speed_up_large_messages() -> None:
    serialization.register("json", json.dumps, _loads, "application/json", "utf-8")
    signals.task_received.connect(_collect_before_a_large_one)


def _loads(text: Any) -> Any:
    if len(text) <= LARGE_BYTES:
        gc.set_threshold(_USUAL_THRESHOLD)
        return json.loads(text)
    gc.set_threshold(_LARGE_THRESHOLD)
    gc.collect()  # A failed task's traceback keeps its arguments in a cycle.
    body = text.encode(errors="surrogatepass") if isinstance(text, str) else bytes(text)
    is_plain = not any(sign in body for sign in _ONLY_FOR_KOMBU)
    return pydantic_core.from_json(body) if is_plain else json.loads(text)


def _collect_before_a_large_one(request: Any, **_: Any) -> None:
    """Free the main process's copies of earlier large messages."""
    if len(request.message.body) > LARGE_BYTES:
        gc.collect()
