"""The barycenter of histograms on fixed places. `search` has the steps."""
