"""Reads what callers pass, or says what is wrong with it."""
