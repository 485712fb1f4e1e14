# The constants of the default method. They change its speed, never the cost of its result.
# "Work" is counted in rough nanoseconds, from sizes and not from the clock, so that solves repeat exactly.

cdef enum:
    # Problems up to this size are priced from a copy of their whole rows, so many rows for each pivot.
    ROW_PRICING_UP_TO = 400      # destinations; a longer row takes more to scan than a list saves
    ROW_PRICING_CELLS = 160_000  # about what the second-level cache holds
    # Rebased costs are dear to compute and tie often, so a copy of them pays for longer.
    ROW_PRICING_AMONG_TIES = 1200
    CELLS_AMONG_TIES = 700_000
    ROW_BLOCK = 6
    BLOCK_AMONG_TIES = 1200      # cells, at most
    MEAN_ROWS = 24               # at most, for the mean of a column

    # The list lengths are for a square problem. They shrink by up to half as origins come to
    # outnumber destinations, since each origin then has fewer arcs in the plan.
    FIRST_LENGTH = 12      # enough for a greedy plan to place most of the mass
    SCALED_LENGTH = 8      # after scaling, which has placed it
    ADDED_PER_PASS = 8     # more only repeat the same few destinations
    MOST_LENGTH = 16       # longer lists cost more to price than they save in passes
    # Under good potentials, a greedy plan that goes further down the lists than this spoils them.
    SEEDED_DEPTH = 2
    # An origin with over half the mass of its candidates needs more than a list, and gets them so many at a time.
    HEAVY_PERCENT = 50
    HEAVY_BATCH = 24
    DUMMY_SCANS = 2        # of the dummy origin's whole row, in each round of the lists

    # Pairs priced for one pivot at 2000 nodes. It grows slowly with the size, as pivots get dearer.
    BLOCK_AT_2000 = 128
    # It also follows the work of recent pivots; less so from good potentials, where choosing gains little.
    UNSEEDED_BLOCK_PERCENT = 60
    SEEDED_BLOCK_PERCENT = 20

    # A tour takes over once pivots take this much work, and have taken so much for each node that it will pay.
    TOUR_WORK = 3000
    TOUR_SETUP = 50

    # Shorter rows are as quick to scan as a longlist is to keep.
    LONGLISTS_FROM = 190
    LONGLIST_RANK = 26     # among the 36 lanes, which gives about 46 entries
    TALL_LONGLIST_RANK = 17
    LONGLIST_ROOM = 64

    # Before a pass the longlists are priced, and again while more than one row in so many has a candidate.
    LONGLIST_ROUND_ONE_IN = 10
    MOST_LONGLIST_ROUNDS = 3

    # A pass pivots as it goes once more than one row in this many has a candidate. The potentials are
    # then far off, and every row would otherwise name the same destinations.
    EAGER_ONE_IN = 10
    EAGER_AFTER = 8        # rows with a candidate, so that chance does not decide

    # The penalty on unplaced mass starts at the spread of a list and doubles. Raising it sooner sends
    # mass on detours that a pass would have spared; raising it later takes more passes.
    RAISES_PER_PASS = 2
    MOST_RAISES = 16       # then the solver works out what is needed, or that nothing will do
    # Where a pass costs this little for a row, the start is more cautious, and leaves more to the passes.
    CHEAP_ROW_WORK = 100
    CHEAP_PENALTY_DIVISOR = 4

    SAMPLE_FROM = 200      # origins, and entries in a sparse row; with fewer, a sample is too unlike the problem
    SAMPLE_PERCENT = 24    # of the rows and columns; fewer mislead in low dimension
    SAMPLE_DONE_ONE_IN = 20  # a sample is solved well enough when this few rows have a candidate
    ARRANGE_FROM = 300     # origins; a smaller sample gains less from an order than the order costs
    LANDMARKS = 6          # enough to unfold up to three dimensions

    # In very many dimensions a guess from a few rows does as well as a sample; lists then collide only by chance.
    GUESSED_FROM_ROWS = 100
    GUESS_PROBE_LENGTH = 16
    GUESS_COLLISIONS_PERCENT = 130

    # A sample is solved if a few rows' lists collide this many times more than chance has it; or if a row's best
    # two look alike to this share of other rows; or if the greedy plan leaves this much mass (like clouds leave 14%).
    PROBE_ROWS = 8         # and more as the square root of the size
    PROBE_LENGTH = 8
    PROBE_COLLISIONS = 3
    PROBE_OTHER_ROWS = 8       # other rows, for each
    PROBE_ALIKE = 8        # times closer than any two
    PROBE_ALIKE_PERCENT = 35
    UNPLACED_PERCENT = 20
    # Without a sample, the lists are scaled if it leaves less than this. Otherwise the plan needs pairs beyond them.
    SCALED_UNPLACED_PERCENT = 12
    SCALED_FROM = 400      # cells
    # Where more second differences vanish, scaling would only spread the mass over ties; and then even over rounding.
    ADDITIVE_PERCENT = 40
    REBASED_ADDITIVE_PERCENT = 80

    TIE_PROBES = 200       # pairs, among which the largest rounding error is sought

    # An old plan's arc is kept if its relative cost is now within this share of a list's spread.
    WARM_SLACK_PERCENT = 25
    WARM_UNPLACED_PERCENT = 15  # from which scaling makes a better start than the old plan does

    # The auction's epsilon starts at half a list's spread, and shrinks eightfold in each phase. The last origins
    # take the longest, and renewals in low dimension never end, so both are left to the simplex.
    AUCTION_FROM = 1000    # origins, where no sample was needed; below that, pivots are as quick
    AUCTION_PHASES = 3
    AUCTION_LARGE = 4000   # origins from which pivots are so dear that one more phase pays
    AUCTION_LEFT = 10      # origins, or one in a hundred if that is fewer
    AUCTION_BIDS = 300     # for each origin
    AUCTION_RENEWALS = 5   # of a stale list, for each origin

    # Augmenting paths over whole rows. With w of m origins waiting, they scan about 0.6 w * w rows.
    ROW_REDUCTIONS = 2       # rounds of bids before them
    MOST_WAITING = 42        # w * w / m, beyond which the simplex is quicker
    MOST_SCANS = 60          # for each origin, if that estimate was wrong
    CACHED_ASSIGNMENT = 600  # origins; larger rows come from memory, and pay only where paths are short
    CACHED_CELLS = 131_072   # up to which a reader keeps the costs that it computes

    # A pass scans one chunk of rows ahead of its pivots. Larger chunks are priced with older potentials.
    CHUNK_WORK = 4_000_000
    CHUNKS_AT_LEAST = 24
