"""Our own Celery app and worker process. A host application needs none of this."""
