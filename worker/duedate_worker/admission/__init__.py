"""Checks on a message as it arrives, which keep a bad one from harming the worker.

Celery's main process parses each message and pickles it for the pool. An error there ends the
worker, and the broker then hands the same message to the next one.
"""
