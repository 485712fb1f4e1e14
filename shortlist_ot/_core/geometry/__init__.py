"""Large problems in two or three dimensions, solved from coarse to fine and in patches."""
