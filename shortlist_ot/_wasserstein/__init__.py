"""The Wasserstein distance between two samples, of any order."""
