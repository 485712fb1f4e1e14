"""Methods that need no pivots, for assignments and for points on a line."""
