"""The active-set method for convex penalties on the sums of a plan."""
