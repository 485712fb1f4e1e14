# The numbers by which the chooser decides. They change the speed of a solve, never the cost of its result.
# A size is where the two ways took equal times in the benchmarks. "Work" is counted in rough nanoseconds.

cdef enum:
    # Reductions
    MERGED_FROM_PAIRS = 100_000      # with fewer, finding the duplicates takes longer than it saves
    MERGED_SHRINKAGE = 2             # of the pairs, at least
    CUTOFF_FROM = 100                # nodes a side
    REWARDED_ABOVE = 400             # nodes on a side
    REWARDED_COST_RATIO = 1024       # of the largest cost to a typical one, at most
    EQUAL_TOTALS_FROM_PAIRS = 500_000
    SCREENED_FROM_DIMENSION = 96
    SCREENED_FROM_TERMS = 4_194_304  # pairs times dimensions
    SCREENED_PAIRS = 4_194_304       # at most; or else
    SCREENED_PAIRS_PER_COORDINATE = 4
    RELAXED_FROM = 50                # nodes a side
    SMOOTHED_FULL_PERCENT = 140      # full pairs, for a hundred nodes
    SMOOTHED_PAIRS_PER_FULL = 25     # at most
    AS_TRANSPORT_FROM = 5000         # arcs
    NODE_SAMPLE_LEAST = 16           # nodes on the larger side, for a sample to be possible
    NODE_SAMPLE_FROM = 1000          # and to pay
    NODE_SAMPLE_RATIO = 50           # of the larger side to the smaller

    # Augmenting paths. With w of m origins waiting, the searches scan about 0.6 w * w rows.
    CACHED_COSTS = 131_072           # a reader keeps so many computed costs
    CACHED_ROWS = 600                # more come from memory, and pay only where paths are short
    MOST_WAITING = 42                # w * w / m, beyond which the simplex is quicker

    # Pricing
    TRANSPOSED_RATIO = 2             # of destinations to origins
    ROWS_UP_TO_LENGTH = 400
    ROWS_UP_TO_CELLS = 160_000       # a copy of them fits in the second-level cache
    DENSE_ROWS_UP_TO_SIDE = 600      # for both sides of a dense problem, which lists would need a sample for
    REST_ROWS_UP_TO_SIDE = 1500      # likewise without the common mass, where lists seldom hold a plan; and
    REST_ROWS_UP_TO_CELLS = 1_048_576
    ROWS_UP_TO_RATIO = 1000          # of origins to destinations
    REBASED_ROWS_UP_TO_LENGTH = 1200
    REBASED_ROWS_UP_TO_CELLS = 700_000
    LONGLISTS_FROM_LENGTH = 190
    FOCUS_ABOVE = 4000               # origins
    SWEEPS_FROM = 200                # destinations
    KD_TREE_FROM = 3000              # destinations in the plane, and twice as many for each further dimension
    SEARCH_LEAST = 6                 # destinations, for a search to be possible
    TOUR_FROM = 4000                 # nodes of a patch
    TOUR_FROM_PIVOT_WORK = 3000
    TOUR_WORK_PER_NODE = 50          # of building one

    # Whole plans
    MONGE_LEAST = 3                  # nodes a side, for the probes to be possible
    MONGE_FROM = 16                  # and to pay
    COMMON_MASS_FROM = 16            # nodes a side
    TWINS_FROM_PERCENT = 20          # of the nodes are spared, where 50 is the most
    PATCHES_LEAST = 5                # nodes a side, for a coarser problem to be possible
    PATCHES_FROM_2D = 1100
    PATCHES_FROM_3D = 4400
    PATCHES_FROM_FOR_LEVELS = 200    # also for a large grid's smaller side
    LARGE_GRID = 4                   # times the size from which patches pay
    PATCHES_UP_TO_RATIO = 200        # of origins to destinations; beyond that, only leaves move
    SELECTED_ONE_IN = 3              # of the points must have mass, or merging would leave nearly as many
    SPARSE_PATHS_UP_TO_LENGTH = 24

    # Estimates
    SAMPLE_LEAST = 8                 # origins, and pairs in a sparse row, for a sample to be possible
    SAMPLE_FROM = 200                # and to be like the problem
    SAMPLE_ABOVE_RATIO = 4           # of origins to destinations
    SAMPLE_PROBE_LENGTH = 8          # of the lists whose collisions are counted
    SAMPLE_ABOVE_COLLISIONS = 3      # times as many as by chance
    MOST_ALIKE_PERCENT = 35          # of origins, to which two good destinations look alike in many dimensions
    MOST_LEFT_PERCENT = 20           # of the mass, by a greedy plan without an estimate; like clouds leave 14
    MEANS_PROBE_LENGTH = 16
    MEANS_COLLISIONS_PERCENT = 160   # of those by chance, at most

    # Refining them
    TIED_PERCENT = 40                # of the second differences vanish
    REBASED_TIED_PERCENT = 80        # rounding errors take few values, and so tie by chance
    REST_TIED_PERCENT = 10           # likewise, without the common mass
    ROW_SINKHORN_FROM_CELLS = 400
    WHOLE_KERNEL_UP_TO_CELLS = 4_194_304  # beside lists; it then takes 16 MB
    KEPT_KERNEL_CELLS = 1_100_000    # a larger one is not kept for the next solve
    LIST_SINKHORN_LEFT_PERCENT = 12  # of the mass, by a greedy plan without an estimate
    OLD_PLAN_LEFT_PERCENT = 15       # of the mass, by what is still good of an earlier plan
    SWEPT_SINKHORN_FROM = 1100       # destinations of a grid that is swept
    THIN_FROM = 900                  # nodes a side, for annealing to pay
    THIN_FROM_GROWTH = 7             # see looks_thin()
    THIN_UP_TO_GROWTH = 80           # beyond that, the best pairs are a cluster of their own
    TALL_FROM_RATIO = 100            # of origins to destinations
    TALL_BELOW = 190                 # destinations, to pay
    TALL_POSSIBLE_BELOW = 1000       # and to have room for a heap for each pair of them
    LIGHT_ONE_IN = 4                 # of a mean destination's mass, for every origin

    # Networks
    LOOK_WORK = 12                   # of the pivots for each arc, between two looks at whether cost scaling would pay
    SCALING_FROM_NODES = 10_000
    SCALED_TRANSPORT_FROM = 250_000  # nodes
    SCALING_FROM_PIVOT_WORK = 420    # cheaper pivots win
    SCALING_FROM_LOOKS = 150         # by then the pivots have taken longer than it would, however far along they are

    # Plans, and the finish
    LEFTOVERS_FROM_PERCENT = 5       # of the mass, by a plan from the lists; good ones leave under 1
    AUCTION_FROM = 1000              # destinations, without an estimate
    PRIMAL_DUAL_FROM_CELLS = 100_000
    PRIMAL_DUAL_UP_TO_CELLS = 4_194_304  # the copy then takes 8 MB, as that of a sample may
    NEAR_TIES_PERCENT = 40           # of the rebased costs, at least, are within rounding of zero
    ROUNDED_TIES_PERCENT = 10        # and are not zero
    TAXICAB_PROOF_FROM = 100         # nodes a side
    TAXICAB_PROOF_DIMENSIONS = 4     # at most, since it goes through all orthants
