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
    DRAWN_SWEEPS = 10
    LIST_SWEEPS = 14
    # Above this error, sweeps do not overshoot, and a level has failed.
    LARGE_ERROR = 150
    BOLDNESS = 8           # see base/kernels.pxd; half that where there are few sweeps, since it is slow to die down
    MOST_RISE = 4          # epsilons, by which one level of annealing may raise a potential

    SIGNIFICANT_BITS = 6   # a flow this far below the masses at both its ends is dropped for good
    HEAVY_BITS = 20        # likewise at first, in the row of an origin that outweighs its list
    HEAVY_ROOM = 8         # entries for each node, for such rows
    CELLS_PER_FLOW = 15    # in the matrix, from which a list is quicker to sweep

    MOST_LEVELS = 16
    FINAL_ENTRIES = 200    # for a hundred nodes
    ROUGH_SPREAD = 6       # pairs that share a node's flow; with fewer, the potentials will do for an estimate
    STALLED_PERCENT = 115  # of the next level's spread; a level that gains less has reached ties
    WIDE_SPREAD = 4        # from which one such level is excused
    FLAT_LEVELS = 3        # and so many more for a sample whose kernel is still nearly flat, since epsilon is too large
    FLAT_ONE_IN = 4        # of the destinations share an origin's flow in such a kernel
