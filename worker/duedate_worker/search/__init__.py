"""Searches over job orders: compiled kernels behind plain functions, with no Celery or Redis.

Importing a family of kernels imports numba, so only code that is about to search does so.
"""
