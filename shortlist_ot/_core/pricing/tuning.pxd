# The constants of pricing. They change the speed of a solve, never the cost of its result.
# "Work" is counted in rough nanoseconds, from sizes and not from the clock, so that solves repeat exactly.

cdef enum:
    ROW_BLOCK = 6            # whole rows that are priced for one pivot
    ROW_BLOCK_CELLS = 1200   # and at most so many cells, but two rows
    MEAN_ROWS = 24           # at most, for the mean of a column

    # The list lengths are for a square problem. They shrink by up to half as origins come to
    # outnumber destinations, since each origin then has fewer arcs in the plan.
    ADDED_PER_PASS = 8     # more only repeat the same few destinations
    MOST_LENGTH = 16       # longer lists cost more to price than they save in passes
    # An origin with over half the mass of its candidates needs more than a list, and gets them so many at a time.
    HEAVY_PERCENT = 50
    HEAVY_BATCH = 24
    DUMMY_SCANS = 2        # of the dummy origin's whole row, in each round of the lists

    # Pairs priced for one pivot at 2000 nodes. It grows slowly with the size, as pivots get dearer.
    BLOCK_AT_2000 = 200
    # It also follows the work of recent pivots; less so from good potentials, where choosing gains little.
    UNSEEDED_BLOCK_PERCENT = 60
    SEEDED_BLOCK_PERCENT = 20

    LEFTOVER_PAIRS = 4     # that one scan finds for an origin whose list could not place its mass

    WARM_SLACK_PERCENT = 25  # of a list's spread; an earlier plan's arc is kept up to this reduced cost

    RECENT_PIVOTS = 32     # over about so many, the work of a pivot is averaged
    LIST_WORK = 64         # of a pivot, that excuses one list being priced in vain

    # The lists are left early once the reduced costs of the pivots have fallen by this factor,
    STALE_GAIN_FALL = 6
    STALE_ONE_IN = 10      # after a pivot for one origin in so many, and as large a part of the work of a pass
    GAIN_PIVOTS = 16       # over about so many, those reduced costs are averaged

    # Before a pass the longlists are priced, and again while more than one row in so many has a candidate.
    LONGLIST_ROUND_ONE_IN = 10
    MOST_LONGLIST_ROUNDS = 3

    # A pass pivots as it goes once more than one row in this many has a candidate. The potentials are
    # then far off, and every row would otherwise name the same destinations.
    EAGER_ONE_IN = 10
    EAGER_AFTER = 8        # rows with a candidate, so that chance does not decide
    GAP_ONE_IN = 100       # a solve is nearly done, and no gap stops it, when this few rows have a candidate
    ROUGHLY_ONE_IN = 20    # a sample is solved well enough when this few rows have a candidate

    # The first raise of the artificial costs is the spread of a list, and each further one a multiple of the last.
    # Raising them sooner sends mass on detours that a pass would have spared; raising them later takes more passes.
    RAISES_PER_PASS = 2
    SEEDED_RAISES = 8      # under good potentials the lists hold the pairs that the mass needs, so no detour is long
    RAISE_GROWTH = 2
    SEEDED_RAISE_GROWTH = 4  # likewise, unless lists are tied, and so hold an arbitrary part of those pairs
    MOST_RAISES = 16       # then the solver works out what is needed, or that nothing will do
    # Where a pass costs this little for a row, the start is more cautious, and leaves more to the passes.
    CHEAP_ROW_WORK = 100
    CHEAP_RAISE_DIVISOR = 4
    CHEAP_BLOCK = 32       # such problems are sparse or narrow, and their pivots are as a rule local and quick

    # A pass scans one chunk of rows ahead of its pivots. Larger chunks are priced with older potentials.
    CHUNK_WORK = 4_000_000
    CHUNKS_AT_LEAST = 24
