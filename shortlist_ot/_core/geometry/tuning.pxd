# The constants of patches and of the Monge start. They change the speed of a solve, never the cost of its result.

cdef enum:
    PATCHES_FROM = 1100    # nodes on each side, and four times that in space; smaller problems have cheap pivots
    PATCHED_DIMENSIONS = 3  # in more, a few neighbours hold too few of the pairs that matter
    LEVELS_FROM = 200      # and in a coarse level, whose plan is wanted and not only its potentials
    MOST_LOPSIDED = 200    # origins for each destination, beyond which most pivots move only a leaf

    FIRST_PATCH = 256      # origins; smaller patches are mostly border
    PATCH_GROWTH = 4
    FEWEST_PATCHES = 3     # then comes the whole

    # Neighbours, a multiple of four. Points and volumes need more, or long pivots are left for the whole tree.
    CELL_NEIGHBOURS = 8
    POINT_NEIGHBOURS = 20
    ACROSS_NEIGHBOURS = 10  # of those, chosen by their origins

    # Nodes that are priced for one pivot. Choosing among more saves no pivots here, and takes more rounds.
    STRETCH = 4
    TOURED_STRETCH = 8     # whose data come from memory

    TOURED_FROM = 4000     # nodes in a patch
    RUN_DIVISOR = 8        # a tour's runs are as long as the root of its tokens over this

    MONGE_FROM = 16        # nodes on each side
    MONGE_PROBES = 40      # clouds in the plane pass each with a chance of about two thirds
    ADDITIVE_PROBES = 24
