"""`python -m duedate_worker.warm_up` compiles every kernel into the cache, ahead of time."""

import logging

from duedate_worker.engines.registry import all_kernels
from duedate_worker.kernels.loading import warm_up

if __name__ == "__main__":
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    warm_up(all_kernels())
