"""Turn Ctrl-C into a request to stop, so that it never interrupts an update of the run's state."""

import signal
import threading
from collections.abc import Iterable, Iterator
from types import FrameType
from typing import Self, TypeVar

_Item = TypeVar("_Item")


class SourceInterrupt(KeyboardInterrupt):
    """Ctrl-C came while the run was waiting for the user's iterable of candidates."""


class Interrupts:
    """While this is entered, a first Ctrl-C only sets `requested`, and a second raises as usual.

    If the program has a SIGINT handler of its own, that is left in place.
    """

    def __init__(self) -> None:
        self.requested = False
        self._installed = self._in_source = False

    def __enter__(self) -> Self:
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._handle)
            self._installed = True
        return self

    def __exit__(self, *_: object) -> None:
        if self._installed:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def guard(self, source: Iterable[_Item]) -> Iterator[_Item]:
        """Yield the items of a source that may block, and let Ctrl-C interrupt a wait for one."""
        try:
            self._in_source = True
            for item in source:
                self._in_source = False
                yield item
                if self.requested:
                    raise SourceInterrupt
                self._in_source = True
            if self.requested:  # The source swallowed the interrupt: this is not its real end.
                raise SourceInterrupt
        finally:
            self._in_source = False

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.requested:
            raise KeyboardInterrupt
        self.requested = True
        if self._in_source:
            raise SourceInterrupt
