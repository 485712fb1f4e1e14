# The constants of patches. They change the speed of a solve, never the cost of its result.

cdef enum:
    PATCH_GROWTH = 4    # from one size of patch to the next
    FEWEST_PATCHES = 3  # then comes the whole

    # The rows that tell whether a level's plan is within a gap. Scanning one is dear, and a sweep finds all at once.
    FEWEST_GAP_PROBES = 96
    MOST_GAP_PROBES = 4096
    GAP_PROBE_ONE_IN = 32  # of the rows, where they are searched in a tree
    GAP_ALLOWANCE = 3      # standard errors, at least
    GAP_GAINS_TO_COME = 2  # times what a stage of patches has gained, by all later ones together
    SMOOTHING_ROUNDS = 3   # of a grid's estimate of the potentials

    # Neighbours, a multiple of four. Points and volumes need more, or long pivots are left for the whole tree.
    CELL_NEIGHBOURS = 8
    POINT_NEIGHBOURS = 20  # at most MOST_POINTS of base/metrics.h

    # Nodes that are priced for one pivot, and twice that on a tour, whose data come from memory. Choosing among
    # more saves no pivots here, and takes more rounds.
    STRETCH = 4
