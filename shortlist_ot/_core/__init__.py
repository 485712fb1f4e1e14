"""The compiled solver. Its entries are `engine` (any problem), `fast_path` (a small clean one) and `batch`."""
