"""Run parts of the benchmark of job shops: `python -m benchmarks.job_shops rival --count 3`."""

from benchmarks.bench import run_as_asked
from benchmarks.job_shops import PARTS

run_as_asked("job_shops", PARTS)
