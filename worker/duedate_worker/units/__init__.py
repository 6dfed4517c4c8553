"""Carry out one unit of a run."""
