"""Gottschlich and Schuhmacher's paper: the Shortlist Method, and the start and pivot rules that it is compared with."""
