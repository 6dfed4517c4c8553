"""Checks on what kombu and py-amqp decode before Celery sees it. Only our own worker has them."""

import bz2
import lzma
import re
import zlib
from collections.abc import Callable
from functools import partial
from queue import Empty
from typing import Any

from kombu import compression

from duedate_worker import internals, limits
from duedate_worker.admission.checks import UNREADABLE
from duedate_worker.admission.json_limits import require_parsable
from duedate_worker.admission.refusal import fail_task, message_refused, put_aside
from duedate_worker.connections.broker import SERVER_FAULTS
from duedate_worker.errors import InputError

_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "application/x-gzip": zlib.decompressobj,
    "application/x-bz2": bz2.BZ2Decompressor,
    "application/x-lzma": partial(lzma.LZMADecompressor, memlimit=2**28),
}
_ENVELOPE_BYTES = 2**20
"""Room for headers, beside a body."""
_TASK_ID = re.compile(rb'"id": ?"([\w.:-]{1,1000})"')


def guard_this_process(most_bytes: int) -> None:
    """Limit the size of decompressed bodies, and survive AMQP headers that cannot be decoded."""
    for name, decompressor in _DECOMPRESSORS.items():
        bounded = partial(_decompress, decompressor, most_bytes)
        encoder: Any = compression.get_encoder(name)
        compression.register(encoder[0], bounded, name)
    internals.survive_unreadable_amqp_properties(UNREADABLE)


def _decompress(decompressor: Callable[[], Any], most_bytes: int, body: bytes) -> bytes:
    """Decompress at most one byte more than the limit, which shows whether it is exceeded."""
    text: bytes = decompressor().decompress(body, most_bytes + 1)
    if len(text) > most_bytes:
        raise InputError(
            f"too many bytes in a message (DUEDATE_MAX_MESSAGE_MB): the limit is {most_bytes:,}"
        )
    return text


class EnvelopeGuard:
    """Refuses bad envelopes on a Redis broker.

    There each message is wrapped in a JSON envelope, which kombu parses without any check.
    """

    def __init__(self, consumer: Any, channel: Any, most_bytes: int) -> None:
        self._consumer, self._most_bytes = consumer, most_bytes
        self._envelope: bytes | None = None
        internals.filter_redis_envelopes(channel, self._keep)
        internals.wrap_redis_reads(channel, self._read)

    def _keep(self, envelope: bytes) -> bool:
        try:
            body_bytes = (len(envelope) - _ENVELOPE_BYTES) * 3 // 4  # It is in base64.
            what = "bytes in a message (DUEDATE_MAX_MESSAGE_MB)"
            if body_bytes > self._most_bytes:
                limits.require_within(len(envelope) * 3 // 4, self._most_bytes, what)
            require_parsable(envelope)
        except InputError as error:
            self._refuse(envelope, error)
            return False
        self._envelope = envelope
        return True

    def _read(self, read: Callable[[], Any]) -> Any:
        try:
            return read()
        except (Empty, *SERVER_FAULTS):
            raise
        except Exception as error:
            if self._envelope is None:
                raise
            self._refuse(self._envelope, error)
        finally:
            self._envelope = None

    def _refuse(self, envelope: bytes, error: Exception) -> None:
        """Fail the envelope's task if its id can be found, and otherwise set the envelope aside.

        kombu writes the headers after the body, so the id is near the end.
        """
        app, headers = self._consumer.app, envelope[-_ENVELOPE_BYTES:].partition(b'"headers"')[2]
        found = _TASK_ID.search(headers)
        task_id = found[1].decode() if found else None
        if task_id and isinstance(error, InputError) and fail_task(app, task_id, error):
            message_refused.send(sender=None, outcome="answered")
        else:
            put_aside(app, envelope, error, task_id)
