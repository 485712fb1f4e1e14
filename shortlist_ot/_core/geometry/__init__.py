"""What the positions of points and cells allow: patches from coarse to fine, and sorting on a line."""
