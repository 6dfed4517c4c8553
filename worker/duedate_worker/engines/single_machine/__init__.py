"""The engine for the paper's case: jobs that run back to back on one machine."""
