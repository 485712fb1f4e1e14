"""Shortest augmenting paths and the auction, which match origins to destinations without pivots."""
