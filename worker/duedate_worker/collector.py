"""Keep Python's garbage collector from slowing the start of a process that is ours alone."""

import contextlib
import gc
from collections.abc import Iterator

_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000


@contextlib.contextmanager
def collecting_seldom() -> Iterator[None]:
    """For importing and compiling, where collections find little and take a tenth of the time."""
    usual = gc.get_threshold()
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.freeze()  # Else the next collection would go through all of it.
        gc.set_threshold(*usual)
