"""Drive a run: hand its units to workers, count their reports, and keep a checkpoint in Redis.

Start at `driver.py`, which starts or resumes a run, and `loop.py`, which every method shares.
"""
