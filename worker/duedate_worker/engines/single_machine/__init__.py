"""The engine for jobs back to back on one machine: the paper's case, with any limits on k."""
