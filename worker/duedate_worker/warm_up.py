"""`python -m duedate_worker.warm_up` compiles every kernel into the cache, ahead of time."""

from concurrent.futures import ProcessPoolExecutor

from duedate_worker.engines.registry import all_kernels
from duedate_worker.kernels.loading import warm_up

if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(warm_up, [[module] for module in reversed(all_kernels())]))
