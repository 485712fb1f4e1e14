"""The default method: its estimates, starts and pricing, and their constants."""
