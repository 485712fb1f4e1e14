"""What everything else uses: limits and Ctrl-C, vector kernels, fixed-point numbers, weights."""
