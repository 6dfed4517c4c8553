"""Simulated fleets. One part alone: `python -m benchmarks.fleet busy`."""

import importlib
from collections.abc import Sequence

PARTS = ("busy", "proof", "replay")


def main(parts: Sequence[str] = PARTS) -> None:
    for part in parts:
        importlib.import_module(f"{__name__}.{part}").main()
