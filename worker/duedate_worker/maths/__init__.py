"""The mathematics of one schedule, in plain NumPy: no Celery, no Redis and no I/O."""
