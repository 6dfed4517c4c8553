"""The service: the mathematics, and the Celery tasks around it."""
