"""Compiling the inner loops of the searches with numba, and loading them from its cache."""
