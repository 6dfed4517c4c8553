"""Limit how often a persistent problem is logged."""

import time

_INTERVAL_SECONDS = 60.0
_logged_at: dict[str, float] = {}


def allows(topic: str) -> bool:
    """True at most once a minute for each topic, in each process."""
    now = time.monotonic()
    for old, when in list(_logged_at.items()):
        if now - when > _INTERVAL_SECONDS:
            _logged_at.pop(old, None)
    if topic in _logged_at:
        return False
    _logged_at[topic] = now
    return True
