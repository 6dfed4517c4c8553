"""Run parts of the benchmark of shops: `python -m benchmarks.shops proofs --count 3`."""

import argparse

from benchmarks.shops import PARTS, main
from tests.processes import forget_settings

parser = argparse.ArgumentParser("python -m benchmarks.shops")
parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
parser.add_argument("--seconds", type=float, help="the time limit, in place of each row's own")
parser.add_argument("--count", type=int, help="instances a row; public ones are evenly spread")
parser.add_argument("--only", default="", help="run the rows whose name has this text")
options = parser.parse_args()
if unknown := set(options.parts) - set(PARTS):
    parser.error(f"no such part: {', '.join(unknown)}")
forget_settings()  # Benchmarks use only servers that they start.

main(options.parts or PARTS, options.seconds, options.count, options.only)
