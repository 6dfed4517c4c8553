"""A gate at which the units of `tests.gated_worker` wait, with their leases held and renewed."""

import os
import time


class Gate:
    """It is shut while its folder exists. A unit waits for as long as its own file is in there.

    Files work across processes, and outlast every fault of Redis. A new gate is open.
    """

    def __init__(self, folder):
        self.folder = folder

    def shut(self):
        self.folder.mkdir()

    def open(self):
        if self.folder.exists():  # A rename is one step, so no unit can slip in behind it.
            self.folder.rename(f"{self.folder}-opened-{time.monotonic_ns()}")

    def waiting(self):
        """The ids of the processes that have a unit at the shut gate."""
        return [int(file.name) for file in self.folder.iterdir()]

    def admit(self, pids):
        """Let one unit of each of these processes through, and stay shut."""
        for pid in pids:
            (self.folder / str(pid)).unlink(missing_ok=True)

    def wait(self, cancelled):
        """The worker's side. Returns whether the gate is still shut behind the unit."""
        file = self.folder / str(os.getpid())
        try:
            file.touch()
        except FileNotFoundError:
            return False
        while file.exists() and not cancelled():
            time.sleep(0.005)
        file.unlink(missing_ok=True)
        return self.folder.exists()
