"""Say a thing that stays true once in a while, and not each time that it is noticed."""

import time

_SECONDS = 60.0
_said: dict[str, float] = {}


def is_due(topic: str) -> bool:
    """True at most once a minute for each topic, in each process."""
    now = time.monotonic()
    for old, when in list(_said.items()):
        if now - when > _SECONDS:
            _said.pop(old, None)
    if topic in _said:
        return False
    _said[topic] = now
    return True
