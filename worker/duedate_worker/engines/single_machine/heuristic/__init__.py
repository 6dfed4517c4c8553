"""The heuristic: a compiled local search over the job order and k together."""
