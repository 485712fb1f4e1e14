"""A validated problem, its dummies, and what a plan and its potentials prove of it."""
