"""Iterated local search over one machine's sequence and the multiplier k together.

`improve.py` is the way in. docs/algorithms/heuristic.md explains the method and its terms.
"""
