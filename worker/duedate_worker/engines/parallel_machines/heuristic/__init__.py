"""Simulated annealing and iterated local search over machines, sequences, start times and k.

`improve.py` is the way in. docs/algorithms/heuristic.md explains the method and its terms.
"""
