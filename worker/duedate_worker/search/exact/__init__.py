"""The exact search: branch on k, and bound each interval by two sequencing problems.

`nodes` is what a planner needs, and imports no numba. `explore` is what a worker runs.
The method and its proofs are in docs/exact.md.
"""
