"""Replaying a history of orders: a plan each morning, and a shop floor that follows it."""
