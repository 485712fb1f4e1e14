"""The one place where routes are chosen, and the probes of the costs that it goes by."""
