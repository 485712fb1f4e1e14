# The constants of Sinkhorn's iteration. They change the speed of a solve, never the cost of its result.

cdef enum:
    # The first epsilon is a typical reduced cost of a row, or the typical last one of a list, over this.
    HALVINGS = 6
    PROBES = 15
    MOST_TIED_PROBES = 2   # lists that hold nothing but ties, and so are an arbitrary part of them

    # A level ends at this mean relative error of the columns' sums, in thousandths, or after so many sweeps.
    MATRIX_ERROR = 30
    SMALL_LIST_ERROR = 50  # after a matrix, where pivots are cheap
    LIST_ERROR = 25
    SAMPLE_ERROR = 10
    MATRIX_SWEEPS = 8
    SAMPLE_SWEEPS = 30
    LIST_SWEEPS = 14
    # Above this error, sweeps do not overshoot, and a level has failed.
    LARGE_ERROR = 150
    BOLDNESS = 8           # see base/kernels.pxd; half that where there are few sweeps, since it is slow to die down

    SIGNIFICANT_BITS = 6   # a flow this far below the masses at both its ends is dropped for good
    HEAVY_BITS = 20        # likewise at first, in the row of an origin that outweighs its list
    HEAVY_ROOM = 8         # entries for each node, for such rows
    MATRIX_ROOM = 32       # and for the list that follows a matrix
    CELLS_PER_FLOW = 15    # in the matrix, from which a list is quicker to sweep
    MOST_LOST_PERCENT = 15  # of the flow of some rows, which such a list would drop
    LOST_PROBES = 24

    MOST_LEVELS = 16
    FINAL_ENTRIES = 200    # for a hundred nodes
    ROUGH_SPREAD = 6       # pairs that share a node's flow; with fewer, the potentials will do for an estimate
    STALLED_PERCENT = 115  # of the next level's spread; a level that gains less has reached ties
    WIDE_SPREAD = 4        # from which one such level is excused
    FLAT_LEVELS = 3        # and so many more for a sample whose kernel is still nearly flat, since epsilon is too large
    FLAT_ONE_IN = 4        # of the destinations share an origin's flow in such a kernel

    # On two levels. A cycle is a coarse correction and a few sweeps; with only one, the corrections may diverge.
    DRAWN_CYCLES = 5
    LIST_CYCLES = 4
    CYCLE_SWEEPS = 2
    CYCLE_BOLDNESS = 3
    CYCLE_ERROR = 20       # of the columns and of the groups, at which a level ends
    CORRECTED_SPREAD = 6   # pairs that share a node's flow; with fewer, the groups are too loosely coupled
    GROUP_NODES = 32       # at least, unless that gives fewer groups than LEAST_GROUPS
    LEAST_GROUPS = 8
    MOST_GROUPS = 256      # about; the elimination takes cubic time
    GROUPING_ROUNDS = 4
    MOST_OVERSHOOT = 4
    MOST_JUMP_BITS = 4     # between neighbouring groups, in one correction
    MOST_SHIFT_BITS = 20   # of any group, in one correction; the factors have 30
    RUNAWAY_BITS = 12      # above its group in one level, from which a destination's step is not believed
    RUNAWAY_STEP = 2       # and what it gets instead

    # Draws
    POOL_PAIRS = 64        # for an origin; and as many bits below its flow as may be drawn at first
    POOL_BITS = 12
    LEVEL_PAIRS = 24       # likewise, for the entries of one level
    LEVEL_BITS = 8
    COLUMN_BOOST = 2       # times its share of its column's sum so far is added to a pair's chance
    MOST_RISE_BITS = 20    # of a potential, after a draw
    FEWEST_PERCENT = 30    # of its room; a row that fills less is drawn from again, with
    DEEPENING = 64         # so many times the chances, down to
    DEEPEST_BITS = 40
    SPREAD_PERCENTILE = 75  # of the probed rows, since the widest decide whether lists can hold a plan
