"""Chooses the routes. The table of routes in docs/algorithm.md mirrors this file.

Each predicate says whether a route is possible, and whether it is expected to pay; tests can overrule the second part,
through base/route.pyx. The sizes are where the two ways took equal times in the benchmarks. No predicate looks at the
clock or at the number of threads.
"""

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY

from ..base.budget cimport Budget
from ..base.kernels cimport CHEBYSHEV, CITYBLOCK
from ..base.route cimport Route, Routes, chooses, fresh_routes
from ..base.sizes cimport ORDERED_FROM
from ..costs.reader cimport CostReader, Space
from ..scans.working cimport is_searched
from ..simplex.problem cimport LEVEL, MAIN, SAMPLE, BalancedProblem
from .probes cimport collisions, is_assignment, looks_additive, looks_monge, most_rows_have_candidates


cdef inline bint choose(BalancedProblem problem, Route route, bint pays) noexcept nogil:
    return chooses(&problem.budget.routes, route, pays)


# Instead of the simplex

def suits_merged_duplicates(double pairs, double distinct_pairs):
    """Repeated points only add ties. In a small problem, finding them would take longer than it saves."""
    cdef Routes routes = fresh_routes()
    return distinct_pairs < pairs and chooses(&routes, Route.MERGED_DUPLICATES, pairs >= max(2 * distinct_pairs, 1e5))


def suits_cutoff_as_penalty(int m, int n):
    """Pairs beyond a cutoff all tie, which defeats searches and patches. A penalty has the same effect without ties."""
    cdef Routes routes = fresh_routes()
    return chooses(&routes, Route.CUTOFF_AS_PENALTY, min(m, n) >= 100)


def suits_rewarded_mass(int m, int n, double largest, double typical):
    """A fixed mass ties all parts of a large sparse problem together. A reward for moving keeps its pivots local.

    It is a multiple of the largest cost or penalty, and must neither overflow nor blur the typical cost.
    """
    cdef Routes routes = fresh_routes()
    cdef bint possible = 2.0**-900 < largest < min(2.0**900, 1024 * typical)
    return possible and chooses(&routes, Route.REWARDED_MASS, max(m, n) > 400)


def suits_equal_totals(double m, double n):
    """A balanced problem has routes that dummies rule out. A small one gains less than it takes to compare the sums."""
    cdef Routes routes = fresh_routes()
    return chooses(&routes, Route.EQUAL_TOTALS, m * n >= 40_000)


def suits_screening(double m, double n, double d):
    """In many dimensions, a matrix product bounds the squared distances far faster than they can be computed.

    Its result must be small, or not much larger than the points.
    """
    cdef Routes routes = fresh_routes()
    cdef bint pays = d >= 96 and m * n * d >= 2**22 and m * n <= max(2.0**22, 4 * (m + n) * d)
    return chooses(&routes, Route.SCREENING, pays)


cdef bint suits_augmenting_paths(CostReader cost) noexcept nogil:
    """For equal weights. The searches read whole rows again and again, so those must be stored, or few."""
    cdef Routes routes = fresh_routes()
    cdef bint stored = cost.read_work == 1 and not cost.is_distance
    cdef bint cached = <Py_ssize_t>cost.height * cost.width <= 131_072  # a reader keeps so many computed costs
    return cost.density == 1 and chooses(&routes, Route.AUGMENTING_PATHS, stored or cached)


cdef bint suits_line(BalancedProblem problem) noexcept nogil:
    """On a line every metric is convex, so the northwest corner rule is optimal for a balanced problem."""
    cdef bint possible = problem.cost.reader.space.d == 1 and not problem.cost.reader.bordered
    return possible and problem.cost.scale == 1 and choose(problem, Route.LINE, True)


# With capacities or lower bounds

def suits_relaxation(int m, int n, bint is_exact):
    """Without its bounds a problem is solved many times faster, and its potentials are a good estimate."""
    cdef Routes routes = fresh_routes()
    return chooses(&routes, Route.RELAXATION, is_exact or min(m, n) >= 50)


def suits_sample_of_nodes(int more, int fewer):
    """Where one side has far more nodes, a sample of them settles the other side's potentials, bounds and all."""
    cdef Routes routes = fresh_routes()
    return more >= 16 and chooses(&routes, Route.SAMPLE, more >= max(1000, 50 * <long long>fewer))


# Pricing

cdef bint suits_transposing(CostReader cost, Budget budget) noexcept nogil:
    """Origins that are leaves cost the basis nothing, so a much larger side should be the origins."""
    return chooses(&budget.routes, Route.TRANSPOSED, cost.width > 2 * cost.height)


cdef bint suits_row_pricing(BalancedProblem problem) noexcept nogil:
    """A short row is as quick to scan as a list, while a copy of all costs fits in the second-level cache.

    But rows have no focus, so in a very tall problem they take quadratic time whenever the start is poor.
    """
    cdef Py_ssize_t cells = <Py_ssize_t>problem.m * problem.n
    if problem.role == SAMPLE and suits_tall_paths(problem, False):  # which needs lists, and makes a better estimate
        return False
    if problem.cost.rebased and problem.cost.reader.density == 1:  # dear to compute, so a copy pays for longer
        return choose(problem, Route.ROW_PRICING, problem.n <= 1200 and cells <= 700_000)
    return choose(problem, Route.ROW_PRICING, problem.n <= 400 and cells <= 160_000 and problem.m <= 1000 * problem.n)


cdef bint suits_longlists(BalancedProblem problem) noexcept nogil:
    """Shorter rows are as quick to scan as a longlist is to keep. A search has nowhere else to put its pairs."""
    return is_searched(problem.cost) or choose(problem, Route.LONGLISTS, row_length(problem) >= 190)


cdef bint suits_focus(BalancedProblem problem) noexcept nogil:
    """With fewer lists, a round through all takes less time than choosing some."""
    return choose(problem, Route.FOCUS, problem.m > 4000)


cdef int searched_from(CostReader cost, Budget budget) noexcept nogil:
    """The number of destinations from which a search for an origin's best pairs is quicker than a scan of its row."""
    cdef Route route = Route.GRID_SWEEPS if cost.separable else Route.KD_TREE
    if not (cost.search_dimension and chooses(&budget.routes, route, True)):
        return INT_MAX
    if chooses(&budget.routes, route, False):
        return 6
    return 200 if cost.separable else 3000 << max(0, cost.search_dimension - 2)


cdef bint suits_euler_tour(Budget budget, int nodes) noexcept nogil:
    """In a large tree, shifting the potentials node by node is most of a pivot."""
    return chooses(&budget.routes, Route.EULER_TOUR, nodes >= 4000)


cdef bint suits_tour_in_lists(BalancedProblem problem, double recent, double work) noexcept nogil:
    """Likewise after patches, once pivots have become dear and the work so far would have paid for the tour."""
    cdef bint possible = problem.cost.reader.space.d and problem.cost.reader.dummy_row < 0
    return possible and choose(problem, Route.EULER_TOUR, recent > 3000 and work > 50.0 * problem.basis.root)


# Starts that need no estimate of the potentials

cdef int suits_monge(BalancedProblem problem) except -1 nogil:
    """In some order of its rows and columns the matrix seems a Monge matrix, which the northwest corner rule solves."""
    cdef int side = min(problem.m, problem.n)
    if problem.role != MAIN or side < 3 or problem.cost.reader.density < 1 or problem.cost.reader.bordered:
        return False
    if choose(problem, Route.MONGE, False):
        return True
    return choose(problem, Route.MONGE, side >= 16) and (looks_additive(problem) or looks_monge(problem))


cdef int monge_plan_holds(BalancedProblem problem, const double* v) except -1 nogil:
    """Clusters that lie along a line pass the probes too, but the plan within them is far from optimal."""
    return choose(problem, Route.MONGE, not most_rows_have_candidates(problem, v, &problem.forest.potential[problem.n]))


cdef bint suits_patches(BalancedProblem problem) noexcept nogil:
    """In two or three dimensions most pivots are local, and in a large tree each is dear."""
    cdef int m = problem.m, n = problem.n, d = problem.cost.reader.space.d, least = 1100 << 2 * (d > 2)
    cdef bint grid = problem.cost.reader.coarsens
    if not 2 <= d <= 3 or problem.cost.scale != 1 or problem.role == SAMPLE or min(m, n) < 5:
        return False
    if not grid and 3 * <long long>m < problem.cost.reader.height:  # merging would leave nearly as many points
        return False
    if problem.role == LEVEL or (grid and m >= 4 * least):  # its plan is wanted; a grid's searches make poor lists
        least = 200
    return choose(problem, Route.PATCHES, min(m, n) >= least and m <= 200 * <long long>n)  # or only leaves move


cdef bint suits_taxicab_hops(BalancedProblem problem) noexcept nogil:
    """On a taxicab grid long pairs tie, which defeats patches, but hops between neighbours do not."""
    cdef bint grid = problem.cost.reader.coarsens and problem.cost.reader.space.metric == CITYBLOCK
    cdef bint possible = grid and problem.role == MAIN and not problem.cost.reader.bordered
    return possible and choose(problem, Route.TAXICAB_HOPS, True)


cdef bint suits_start_around_dummies(BalancedProblem problem) noexcept nogil:
    """On a sparse cost whose mass is free, a spanning tree around the dummies leaves only local pivots."""
    cdef bint possible = problem.cost.reader.mass_is_free and problem.role == MAIN
    return possible and choose(problem, Route.AROUND_DUMMIES, problem.cost.reader.density < 1)


cdef bint suits_sparse_paths(BalancedProblem problem) noexcept nogil:
    """In a sparse assignment nearly every pivot is degenerate, and many move half the tree.

    The searches read every pair of a node, so with longer rows the auction on shortlists is quicker.
    """
    cdef bint pays = problem.cost.reader.density < 1 and row_length(problem) <= 24
    return choose(problem, Route.SPARSE_PATHS, pays) and is_assignment(problem)


cdef bint suits_warm_start(BalancedProblem problem, bint has_plan) noexcept nogil:
    """On a grid or under taxicab distances, so many pairs are tight that patches do more than potentials alone."""
    cdef bint tied = problem.cost.reader.separable or problem.cost.reader.space.metric == CITYBLOCK
    return choose(problem, Route.WARM_START, has_plan or not (tied and suits_patches(problem)))


# Estimates of the potentials

cdef int suits_sample(BalancedProblem problem, const double* v) except -1 nogil:
    """Whether the cheapest destinations seem the wrong ones, or a sample would be very like the problem.

    The first is so if a few origins' lists collide three times as often as chance has it. The second is so in few
    dimensions, where an origin's best two destinations look alike to other origins.
    """
    cdef double alike
    if not can_sample(problem):
        return False
    if problem.role != MAIN or problem.m > 4 * problem.n or problem.cost.reader.low_dimensional:
        return True
    cdef bint colliding = collisions(problem, v, 8, &alike) > 3
    problem.many_dimensions = 100 * alike <= 35
    return choose(problem, Route.SAMPLE, colliding or (problem.m >= ORDERED_FROM and not problem.many_dimensions))


cdef bint greedy_left_too_much(BalancedProblem problem, double left) noexcept nogil:
    """A sample is solved after all if the greedy plan leaves this share of the mass. Like clouds leave 14%."""
    return 100 * left > 20 and can_sample(problem)


cdef inline bint can_sample(BalancedProblem problem) noexcept nogil:
    """With fewer origins, or fewer entries in a sparse row, a sample is too unlike the problem."""
    cdef int least = 8 if choose(problem, Route.SAMPLE, False) else 200
    return choose(problem, Route.SAMPLE, True) and problem.m >= least and row_length(problem) >= min(problem.n, least)


cdef bint suits_rough_sinkhorn(BalancedProblem problem) noexcept nogil:
    """In many dimensions a sample misleads, and a few levels of Sinkhorn's iteration mend its estimate."""
    return problem.role != SAMPLE and choose(problem, Route.ROUGH_SINKHORN, problem.many_dimensions)


cdef bint suits_column_means(BalancedProblem problem) noexcept nogil:
    """In very many dimensions, the means of the columns in a few rows do as well as a sample."""
    cdef bint possible = problem.cost.reader.density == 1 and not problem.cost.reader.bordered
    return possible and choose(problem, Route.COLUMN_MEANS, problem.wall == INFINITY and not mostly_ties(problem))


cdef int column_means_hold(BalancedProblem problem, const double* v) except -1 nogil:
    """Under a good estimate, lists collide little more often than by chance."""
    return choose(problem, Route.COLUMN_MEANS, 100 * collisions(problem, v, 16, NULL) < 160)


cdef bint suits_tall_paths(BalancedProblem problem, bint tied) noexcept nogil:
    """A search takes time in proportion to the pairs of destinations. Origins move whole, so all must be light.

    Where many pairs are `tied`, the lists hold too few of them.
    """
    cdef bint pays = problem.m >= 100 * <long long>problem.n and problem.n < 190 and not tied
    cdef int i
    for i in range(problem.m if pays else 0):
        pays &= problem.mass[problem.n + i] * problem.n < problem.total / 4
    return problem.n < 1000 and choose(problem, Route.TALL_PATHS, pays)


# First plans

cdef bint mostly_ties(BalancedProblem problem) noexcept nogil:
    """So many plans cost the same that Sinkhorn's iteration would only spread the mass over them.

    Rebased costs are rounding errors, which take few values and so tie by chance.
    """
    return problem.additive > (80 if problem.cost.rebased or problem.clipped else 40)


cdef bint suits_row_sinkhorn(BalancedProblem problem) noexcept nogil:
    """The smallest problems have too few pivots to save."""
    return choose(problem, Route.ROW_SINKHORN, problem.m * problem.n >= 400 and not mostly_ties(problem))


cdef bint suits_list_sinkhorn(BalancedProblem problem, double left) noexcept nogil:
    """The longlists must hold a whole plan. They seldom do if a greedy plan `left` much, or the cost is sparse."""
    cdef bint pays = 100 * left < 12 and problem.cost.reader.density == 1
    return suits_longlists(problem) and choose(problem, Route.LIST_SINKHORN, pays)


cdef bint suits_annealing(BalancedProblem problem, bint diverged) noexcept nogil:
    """If Sinkhorn's iteration has diverged on the longlists, they lack pairs that the plan needs."""
    cdef bint possible = problem.cost.reader.density == 1 and not is_searched(problem.cost) and suits_longlists(problem)
    return possible and problem.role == MAIN and choose(problem, Route.ANNEALING, diverged)


cdef bint old_plan_will_do(double left) noexcept nogil:
    """If what is still good of a warm start's plan leaves more, Sinkhorn's iteration makes a better one."""
    return 100 * left < 15


cdef bint suits_auction(BalancedProblem problem, bint seeded) noexcept nogil:
    return choose(problem, Route.AUCTION, seeded or problem.n >= 1000) and is_assignment(problem)


# The exact finish

cdef bint suits_taxicab_proof(BalancedProblem problem) noexcept nogil:
    """Taxicab distances tie but for rounding. To settle that takes a second solve, in which every pair is read."""
    cdef Space space = problem.cost.reader.space
    cdef bint possible = 1 <= space.d <= 4 if space.metric == CITYBLOCK else space.metric == CHEBYSHEV and space.d == 2
    possible &= not problem.cost.reader.bordered
    possible &= problem.cost.scale == 1 and not problem.cost.rebased
    return possible and choose(problem, Route.TAXICAB_PROOF, min(problem.m, problem.n) >= 100)


cdef int suits_restart_among_ties(BalancedProblem problem, const double* zeros) except -1 nogil:
    """If most rows have a candidate now, rounding has been deciding ties, and the plan is no better than any."""
    return choose(problem, Route.RESTART_AMONG_TIES, most_rows_have_candidates(problem, zeros, NULL))


cdef bint suits_sample_among_ties(BalancedProblem problem) noexcept nogil:
    return problem.cost.reader.density == 1 and can_sample(problem) and choose(problem, Route.SAMPLE_AMONG_TIES, True)


cdef inline double row_length(BalancedProblem problem) noexcept nogil:
    return problem.n * problem.cost.reader.density
