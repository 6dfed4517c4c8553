"""Tells a lasting error of Redis or the broker, which waiting will not mend, from an outage."""

import redis

from duedate_worker.redaction import describe


def lasting_cause(error: BaseException) -> str | None:
    """The cause and its cure in a sentence, or None if the error may pass."""
    if isinstance(error, redis.exceptions.NoPermissionError):
        return f"Redis denies this user ({describe(error)}): widen its ACL"
    return None
