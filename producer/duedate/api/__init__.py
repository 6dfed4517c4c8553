"""The public functions and their results: the one way in."""
