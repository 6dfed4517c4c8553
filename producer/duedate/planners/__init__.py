"""One small planner for each method. Planners know nothing of Redis or Celery."""
