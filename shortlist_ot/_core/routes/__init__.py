"""The chooser of routes, its thresholds, and the probes of the costs that it goes by."""
