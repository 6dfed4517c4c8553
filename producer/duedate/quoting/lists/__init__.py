"""Quoting without routings and downtime, where each machine's list can be timed on its own."""
