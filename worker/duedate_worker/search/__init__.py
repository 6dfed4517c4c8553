"""Keeps a command of release 0.2.0 working: see `families.py`."""
