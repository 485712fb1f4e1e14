"""Estimates of the potentials, and the first plans that the default method makes from them."""
