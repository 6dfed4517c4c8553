"""Run the named benchmarks, or all of them: `python -m benchmarks solver throughput`."""

import importlib
import os
import platform
import sys

from tests.processes import forget_settings

NAMES = (
    "solver",
    "command",
    "quote",
    "first_search",
    "reading",
    "dates",
    "throughput",
    "batches",
    "fleet",
    "proofs",
    "vectors",
    "audit",
    "heuristic",
    "rivals",
    "shops",
    "planning",
    "plan_proofs",
    "job_shops",
    "replay",
    "release",
    "sharing",
    "messages",
    "soak",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"no such benchmark: {', '.join(unknown)}; choose from {', '.join(NAMES)}")
forget_settings()  # Benchmarks use only servers that they start.

print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
for name in sys.argv[1:] or NAMES:
    print(f"\n## {name}", flush=True)
    importlib.import_module(f"benchmarks.{name}").main()
