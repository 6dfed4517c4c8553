"""The worker of an embedded cluster. Its arguments are the families of kernels to load."""

import sys

from duedate_worker.kernels.loading import ALL_FAMILIES
from duedate_worker.service.standalone import run_worker
from duedate_worker.settings import Settings

if __name__ == "__main__":
    wanted = [family for family in ALL_FAMILIES if family in sys.argv[1:]]
    sys.exit(run_worker(Settings.load(), families=wanted, is_shared=False))
