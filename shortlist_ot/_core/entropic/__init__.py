"""Sinkhorn's scaling in single precision, as a start for the simplex."""
