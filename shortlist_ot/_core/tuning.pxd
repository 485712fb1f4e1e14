# The constants of the default method. They change its speed, never its result's cost.

cdef enum:
    # The three list lengths are for a square problem. They shrink by up to half as origins come to
    # outnumber destinations, since each origin then has fewer arcs in the plan.
    FIRST_LENGTH = 12      # enough for a greedy plan to place most of the mass
    ADDED_PER_PASS = 8     # more only repeat the same few destinations
    MOST_LENGTH = 16       # longer lists cost more to price than they save in passes

    # Pairs priced for one pivot at 2000 nodes. It grows slowly with the size, as pivots get dearer.
    BLOCK_AT_2000 = 128

    # Shorter rows are as quick to scan as a longlist is to keep.
    LONGLISTS_FROM = 400
    LONGLIST_RANK = 26     # among the 36 lanes, which gives about 46 entries
    LONGLIST_ROOM = 64

    # A pass pivots as it goes once more than one row in this many has a candidate. The potentials are
    # then far off, and every row would otherwise name the same destinations.
    EAGER_ONE_IN = 10
    EAGER_AFTER = 8        # rows with a candidate, so that chance does not decide

    # The penalty on unplaced mass starts at the spread of a list and doubles. Raising it sooner sends
    # mass on detours that a pass would have spared; raising it later takes more passes.
    RAISES_PER_PASS = 2
    MOST_RAISES = 16       # then the solver works out what is needed, or that nothing will do

    SAMPLE_FROM = 24       # origins; a smaller problem is solved as fast as its sample
    SAMPLE_ROWS_FROM = 200  # entries in a sparse row; with fewer, the sample loses the pairs that matter
    SAMPLE_PERCENT = 40    # of the rows and columns; fewer mislead in low dimension
    SAMPLE_DONE_ONE_IN = 20  # a sample is solved well enough when this few rows have a candidate

    # The cheapest destinations are the wrong ones if a few rows' lists collide this many times more than
    # chance has it, or else if the greedy plan leaves this much mass. Like clouds leave about 14%.
    PROBE_LENGTH = 8
    PROBE_COLLISIONS = 3
    UNPLACED_PERCENT = 20

    # An old plan's arc is kept if its relative cost is now within this share of a list's spread.
    WARM_SLACK_PERCENT = 25

    TREE_FROM = 1500       # destinations in the plane, where a k-d tree overtakes a scan; doubles by dimension
    SEPARABLE_FROM = 200   # cells of a grid, likewise for separable minima
