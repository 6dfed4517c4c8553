"""Messages as any program might write them, with no Celery to keep them well formed."""

import base64
import json
import uuid

import amqp

from duedate_worker import limits
from duedate_worker.admission.checks import LARGE_BYTES

PAPER = {"processing_times": [1, 2, 4, 8, 10], "exponent": 2, "alpha": 0.2}
NO_FOLLOW_UPS = {"callbacks": None, "errbacks": None, "chain": None, "chord": None}


def body_of(request, **follow_ups):
    return json.dumps([[request], {}, NO_FOLLOW_UPS | follow_ups]).encode()


def envelope(body, task, task_id, content_type="application/json", **headers):
    """A message for a Redis broker."""
    return json.dumps(
        {
            "body": base64.b64encode(body).decode(),
            "content-type": content_type,
            "content-encoding": "utf-8",
            "headers": _headers(task, task_id, headers),
            "properties": {
                "body_encoding": "base64",
                "delivery_tag": uuid.uuid4().hex,
                "delivery_info": {"exchange": "", "routing_key": "duedate"},
            },
        }
    )


def amqp_message(body, task, task_id, content_type="application/json", **headers):
    return amqp.Message(
        body,
        content_type=content_type,
        content_encoding="utf-8",
        application_headers=_headers(task, task_id, headers),
    )


def _headers(task, task_id, others):
    return {name: value for name, value in {"task": task, "id": task_id}.items() if value} | others


GOOD = body_of(PAPER)


def nested(depth):
    return body_of({"processing_times": None}).replace(b"null", b"[" * depth + b"]" * depth, 1)


def padded(body):
    """So large that only the pool parses its arguments."""
    return body + b" " * LARGE_BYTES


BAD = [
    (nested(600), {}, "levels of nesting"),
    (nested(200_000), {}, "levels of nesting"),
    (b"{}", {}, "body is not Celery's"),
    (b"[1]", {}, "body is not Celery's"),
    (b"[1, 2, 3]", {}, "body is not Celery's"),
    (b"7", {}, "body is not Celery's"),
    (b"", {}, "body is not Celery's"),
    (b"\xff\xfe[", {}, "DecodeError"),
    (body_of([[]] * (limits.CONTAINERS_PER_MESSAGE + 1)), {}, "too many lists"),
    (body_of([0] * (limits.JOBS_PER_SOLVE + 1)), {}, "too many values in one list"),
    (body_of(PAPER, errbacks=7), {}, "malformed follow-ups: errbacks"),
    (body_of(PAPER, id="another"), {}, "malformed follow-ups: id"),
    (padded(b"[[], [], null]"), {}, "body is not Celery's"),
    (body_of(PAPER, chord=[1]), {}, "malformed follow-ups: chord"),
    (GOOD, {"timelimit": ["soon", None]}, "malformed headers: timelimit"),
    (GOOD, {"stamped_headers": 3}, "malformed headers: stamped_headers"),
    (GOOD, {"duedate_turn": "x"}, "malformed headers: duedate_turn"),
    (GOOD, {"eta": "tomorrow"}, "invalid ETA"),
    (GOOD, {"extra": json.loads("[" * 150 + "]" * 150)}, "levels of nesting"),
    (GOOD, {"content_type": "application/x-python-serialize"}, "untrusted content"),
]
"""Bodies and headers, each with words of its refusal."""
