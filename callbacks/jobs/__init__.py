"""Long computations, on threads or on Celery workers."""
