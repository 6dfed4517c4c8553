"""The worker of an embedded cluster. Its arguments are the modules of kernels to load."""

import sys

from duedate_worker.engines.registry import all_kernels
from duedate_worker.service.standalone import run_worker
from duedate_worker.settings import Settings

if __name__ == "__main__":
    wanted = tuple(module for module in all_kernels() if module in sys.argv[1:])
    sys.exit(run_worker(Settings.load(), kernels=wanted, is_shared=False))
