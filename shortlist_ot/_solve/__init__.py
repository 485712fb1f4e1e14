"""One problem, from its arguments to its verified solution."""
