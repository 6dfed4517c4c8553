"""Quoting with routings or downtime, where a delay spreads through both jobs and machines."""
