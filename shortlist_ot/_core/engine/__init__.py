"""The entries that take a validated problem to its outcome, under the options and the limits."""
