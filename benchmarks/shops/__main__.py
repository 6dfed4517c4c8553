"""Run parts of the benchmark of shops: `python -m benchmarks.shops proofs --count 3`."""

from benchmarks.bench import run_as_asked
from benchmarks.shops import PARTS

run_as_asked("shops", PARTS)
