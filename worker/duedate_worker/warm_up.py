"""`python -m duedate_worker.warm_up` compiles every kernel into the cache, ahead of time."""

from duedate_worker.kernels.loading import _warm_up_side_by_side as main

if __name__ == "__main__":
    main()
