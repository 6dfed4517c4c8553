"""Solve every schedule: of a range of job orders, or of a batch."""
