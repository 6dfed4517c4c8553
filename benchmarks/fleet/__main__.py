import sys

from benchmarks.fleet import PARTS, main
from tests.processes import forget_settings

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"no such part: {', '.join(unknown)}; choose from {', '.join(PARTS)}")
forget_settings()
main(sys.argv[1:] or PARTS)
