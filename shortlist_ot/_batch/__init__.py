"""Many problems at once, on threads, processes or a cluster."""
