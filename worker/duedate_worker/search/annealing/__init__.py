"""The heuristic for shops: simulated annealing over assignment, order, timing and k."""
