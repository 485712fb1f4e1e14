from libc.stdint cimport uint64_t


# The ways that a solve can go. The chooser in routes/ says when each is taken, and its README.md what it is.
cpdef enum Route:
    AS_TRANSPORT
    MERGED_DUPLICATES
    CUTOFF_AS_PENALTY
    REWARDED_MASS
    EQUAL_TOTALS
    RELAXATION
    SMOOTHED_DUAL
    BOUNDED_SIMPLEX
    COST_SCALING
    LOOSENED_BOUNDS
    SCREENING
    AUGMENTING_PATHS
    LINE
    TRANSPOSED
    ROW_PRICING
    LIST_PRICING
    LONGLISTS
    KD_TREE
    GRID_SWEEPS
    FOCUS
    WARM_START
    MONGE
    COMMON_MASS
    PATCHES
    TAXICAB_HOPS
    EULER_TOUR
    AROUND_DUMMIES
    SPARSE_PATHS
    SAMPLE
    COLUMN_MEANS
    ROUGH_SINKHORN
    ANNEALING
    TALL_PATHS
    ROW_SINKHORN
    LIST_SINKHORN
    GREEDY
    AUCTION
    TAXICAB_PROOF
    REBASING
    RESTART_AMONG_TIES
    PRIMAL_DUAL
    SAMPLE_AMONG_TIES
    SHORTLIST_METHOD
    SIMPLEX_METHOD


# The masks have a bit for each route.
cdef struct Routes:
    uint64_t allowed, forced, taken
    unsigned char[64] order  # of those that were taken
    int count


cdef Routes fresh_routes() noexcept nogil
cdef tuple names_of(const Routes* routes)


cdef inline bint chooses(const Routes* routes, Route route, bint pays) noexcept nogil:
    """Whether to take a route that is possible, and that is expected to pay or not."""
    return (routes.allowed if pays else routes.forced) >> <int>route & 1


cdef inline void record(Routes* routes, Route route) noexcept nogil:
    if not routes.taken >> <int>route & 1:
        routes.order[routes.count] = <int>route
        routes.taken |= <uint64_t>1 << <int>route
        routes.count += 1


cdef inline Routes record_all(Routes routes, const Routes* later) noexcept nogil:
    cdef int k
    for k in range(later.count):
        record(&routes, <Route>later.order[k])
    return routes
