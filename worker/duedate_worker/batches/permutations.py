"""Job orders by their rank in lexicographic order."""

import math
from functools import lru_cache

import numpy as np

from duedate_worker.arrays import Ints


def orders_from(jobs: int, first: int, count: int) -> Ints:
    """Return the `count` orders from rank `first` on, one to a row."""
    moving = 1  # Only the last few positions differ from the identity at these ranks.
    while math.factorial(moving) < first + count:
        moving += 1
    ranks = np.arange(first, first + count)
    tail = np.zeros((moving, count), dtype=np.int8)
    for position in reversed(range(moving - 1)):
        ranks, tail[position] = np.divmod(ranks, moving - position)
        tail[position + 1 :] += tail[position + 1 :] >= tail[position]
    orders = np.tile(np.arange(jobs), (count, 1))
    orders[:, jobs - moving :] = tail.T.astype(np.int64) + (jobs - moving)
    return orders


@lru_cache(maxsize=1)  # For 100,000 jobs it takes a quarter of a second.
def count_orders(jobs: int, machines: int) -> int:
    """How many ways there are to put the jobs in sequence on the machines, whoever may run them."""
    return math.perm(jobs + machines - 1, jobs)


def order_at(jobs: int, machines: int, rank: int) -> Ints:
    """Return the order of this rank, on any number of machines."""
    left, order = list(range(jobs)), []
    for places in range(jobs + machines - 1, 0, -1):
        with_a_job_next = math.perm(places - 1, len(left) - 1) if left else 0
        if rank < with_a_job_next * len(left):
            index, rank = divmod(rank, with_a_job_next)
            order.append(left.pop(index))
        else:
            rank -= with_a_job_next * len(left)
            order.append(jobs)
    return np.array(order, dtype=np.int64)
