"""The transportation simplex that every method shares: the basis, the pivot, the main loop, the exact finish."""
