"""The exact search: branch on k, and bound each interval by two sequencing problems.

`tree` splits k into intervals, `ends` states the problem at each end of one, and `relaxations`
bounds it. `rents` bounds an interval without a grid. A planner needs only `tree.nodes`, which
imports no numba; a worker runs `tree.explore`.
The method and its proofs are in docs/algorithms/exact.md.
"""
