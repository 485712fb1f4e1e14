"""Minimum-cost flow on any directed graph."""
