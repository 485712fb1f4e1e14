"""The compiled solver. It knows nothing of POT, SciPy or warnings."""
