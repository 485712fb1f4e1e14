# The constants of patches. They change the speed of a solve, never the cost of its result.

cdef enum:
    PATCH_GROWTH = 4    # from one size of patch to the next
    FEWEST_PATCHES = 3  # then comes the whole

    # The rows that tell whether a gap lets a level do without patches: scanned, or looked up after a grid's sweeps.
    GAP_SCANS = 96
    GAP_LOOKUPS = 4096
    GAP_ALLOWANCE = 4   # standard errors, for rows whose shortfalls vary by about their mean

    # Neighbours, a multiple of four. Points and volumes need more, or long pivots are left for the whole tree.
    CELL_NEIGHBOURS = 8
    POINT_NEIGHBOURS = 20  # at most MOST_POINTS of base/metrics.h

    # Nodes that are priced for one pivot, and twice that on a tour, whose data come from memory. Choosing among
    # more saves no pivots here, and takes more rounds.
    STRETCH = 4
