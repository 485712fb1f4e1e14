# The largest and smallest numbers that the core computes with. A double ends at 2**1024, and the gaps between these
# leave room for sums over a billion nodes.

cdef extern from *:
    # Starts and probes pass over a cost or a mass beyond these two, and leave it to the simplex.
    const double HUGE_VALUE "0x1p900"
    const double TINY_VALUE "0x1p-900"
    # An estimate of a potential beyond this is replaced by zero.
    const double LARGEST_ESTIMATE "0x1p950"
    # Below this no finite cost minus a potential overflows, and nor do the digits of FixedPoint.
    const double LARGEST_POTENTIAL "0x1p960"
    # A few numbers below this can still be added.
    const double LARGEST_TERM "0x1p1000"
    # Costs are scaled by this if potentials overflow, which leaves 2**64 of room above the largest double.
    const double SMALLER_SCALE "0x1p-128"
