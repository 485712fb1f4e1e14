"""Sinkhorn's iteration, and the crossover from its flows to a plan without cycles."""
