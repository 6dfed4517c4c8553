"""Job orders by their rank in lexicographic order."""

import math

import numpy as np

from duedate_worker.maths.arrays import Ints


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
