"""The heuristic for shops: a local search over assignment, order, timing and k."""
