"""Compiled loops of the Python layer that solve many problems, or prepare one."""
