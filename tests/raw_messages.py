"""Messages as any program might write them, with no Celery to keep them well formed."""

import base64
import json
import uuid

import amqp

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
