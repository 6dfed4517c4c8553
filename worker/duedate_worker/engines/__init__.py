"""The solvers. `protocol.py` says what one offers, and `registry.py` chooses one."""
