# Chooses the routes of the core. The table of routes in README.md mirrors this file and chooser.pyx.
#
# Each predicate says whether a route is possible, and whether it is expected to pay; tests can overrule the second
# part, through base/route.pyx. A predicate only reads: sizes, the problem's profile, and a few costs. None looks at the
# clock or at the number of threads.

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY

from ..base.budget cimport Budget
from ..base.kernels cimport CHEBYSHEV, CITYBLOCK
from ..base.route cimport Route, Routes, chooses, fresh_routes
from ..base.sizes cimport ORDERED_FROM
from ..costs.reader cimport CostReader, Space
from ..scans.working cimport can_search, is_searched
from ..simplex.forest cimport unmet_demand
from ..simplex.problem cimport LEVEL, MAIN, SAMPLE, BalancedProblem
from . cimport thresholds
from .probes cimport (
    collisions,
    has_light_origins,
    looks_additive,
    looks_metric,
    looks_monge,
    looks_thin,
    many_tie_but_for_rounding,
    most_rows_have_candidates,
)


# Where a start has its estimate of the potentials from.
cdef enum Estimate:
    NO_ESTIMATE = -1  # an exception was raised
    ZERO              # none is needed, since the cheapest destinations seem to be the right ones
    COLUMNS           # the means and minima of the columns, for pricing from rows
    SAMPLED           # a sample, or the columns' means in a few rows
    SAMPLED_AND_TIED  # likewise, where many plans seem to cost the same
    GIVEN             # an earlier solve
    GIVEN_WITH_PLAN   # likewise, and its plan is known too
    AMONG_TIES        # the rebased costs


cdef inline bint choose(BalancedProblem problem, Route route, bint pays) noexcept nogil:
    return chooses(&problem.budget.routes, route, pays)


cdef inline bint is_allowed(Budget budget, Route route) noexcept nogil:
    return chooses(&budget.routes, route, True)


cdef inline bint is_forced(Budget budget, Route route) noexcept nogil:
    return chooses(&budget.routes, route, False)


cdef inline bint is_dense(BalancedProblem problem) noexcept nogil:
    return problem.cost.reader.density == 1


cdef inline double row_length(BalancedProblem problem) noexcept nogil:
    return problem.n * problem.cost.reader.density


cdef inline bint is_rest(BalancedProblem problem) noexcept nogil:
    """Whether it is what is left of the caller's problem without the common mass."""
    return problem.role == MAIN and problem.depth > 0


# Ties

cdef inline bint mostly_ties(BalancedProblem problem) noexcept nogil:
    """So many plans cost the same that Sinkhorn's iteration would only spread the mass over them."""
    if problem.cost.rebased or problem.profile.clipped:
        return problem.profile.additive > thresholds.REBASED_TIED_PERCENT
    return problem.profile.additive > thresholds.TIED_PERCENT


cdef inline bint lists_are_tied(BalancedProblem problem) noexcept nogil:
    """Most first lists hold nothing but ties, and so only an arbitrary part of the best pairs."""
    return 2 * problem.profile.tied_lists > problem.m


# Instead of the simplex

cdef inline bint suits_augmenting_paths(CostReader cost) noexcept nogil:
    """For equal weights. The searches read whole rows again and again, so those must be stored, or few."""
    cdef Routes routes = fresh_routes()
    cdef bint stored = cost.read_work == 1 and not cost.is_distance
    cdef bint cached = <Py_ssize_t>cost.height * cost.width <= thresholds.CACHED_COSTS
    return cost.density == 1 and chooses(&routes, Route.AUGMENTING_PATHS, stored or cached)


cdef inline bint rows_stay_cached(int rows) noexcept nogil:
    """If they do not, augmenting paths pay only where ties keep them short."""
    return rows <= thresholds.CACHED_ROWS


cdef inline bint searches_pay(int waiting, double origins) noexcept nogil:
    """Whether augmenting paths from so many waiting origins are quicker than the simplex."""
    return <double>waiting * waiting <= thresholds.MOST_WAITING * origins


cdef inline bint suits_line(BalancedProblem problem) noexcept nogil:
    """On a line every metric is convex, so the northwest corner rule is optimal for a balanced problem."""
    cdef bint possible = problem.cost.reader.space.d == 1 and not problem.cost.reader.bordered
    return possible and problem.cost.scale == 1 and is_allowed(problem.budget, Route.LINE)


# Pricing

cdef inline bint suits_transposing(CostReader cost, Budget budget) noexcept nogil:
    """Origins that are leaves cost the basis nothing, so a much larger side should be the origins."""
    return chooses(&budget.routes, Route.TRANSPOSED, cost.width > thresholds.TRANSPOSED_RATIO * <double>cost.height)


cdef inline bint suits_row_pricing(BalancedProblem problem) noexcept nogil:
    """A short row is as quick to scan as a list, while a copy of all costs fits in the second-level cache.

    But rows have no focus, so in a very tall problem they take quadratic time whenever the start is poor.
    """
    cdef Py_ssize_t cells = <Py_ssize_t>problem.m * problem.n
    cdef int side = max(problem.m, problem.n)
    cdef bint is_clipped = problem.profile.clipped  # its ties are found by a sample of its own
    cdef bint pays
    if problem.role == SAMPLE and is_tall(problem):  # tall paths need lists, and make a better estimate
        return False
    if problem.cost.rebased and is_dense(problem):  # dear to compute, so a copy pays for longer
        pays = problem.n <= thresholds.REBASED_ROWS_UP_TO_LENGTH and cells <= thresholds.REBASED_ROWS_UP_TO_CELLS
    else:
        pays = problem.n <= thresholds.ROWS_UP_TO_LENGTH and cells <= thresholds.ROWS_UP_TO_CELLS
        pays = pays and problem.m <= thresholds.ROWS_UP_TO_RATIO * <double>problem.n
        if problem.role != LEVEL and is_dense(problem) and not (is_searched(problem.cost) or is_clipped):
            pays = pays or side <= thresholds.DENSE_ROWS_UP_TO_SIDE
            if is_rest(problem) and cells <= thresholds.REST_ROWS_UP_TO_CELLS:
                pays = pays or side <= thresholds.REST_ROWS_UP_TO_SIDE
    return choose(problem, Route.ROW_PRICING, pays)


cdef inline bint suits_longlists(BalancedProblem problem) noexcept nogil:
    """Shorter rows are as quick to scan as a longlist is to keep. A search has nowhere else to put its pairs."""
    if is_searched(problem.cost):
        return True
    return choose(problem, Route.LONGLISTS, row_length(problem) >= thresholds.LONGLISTS_FROM_LENGTH)


cdef inline bint suits_focus(BalancedProblem problem) noexcept nogil:
    """With fewer lists, a round through all takes less time than choosing some."""
    return choose(problem, Route.FOCUS, problem.m > thresholds.FOCUS_ABOVE)


cdef inline int searched_from(CostReader cost, Budget budget) noexcept nogil:
    """The number of destinations from which a search for an origin's best pairs is quicker than a scan of its row."""
    cdef Route route = Route.GRID_SWEEPS if cost.separable else Route.KD_TREE
    if not (cost.search_dimension and is_allowed(budget, route)):
        return INT_MAX
    if is_forced(budget, route):
        return thresholds.SEARCH_LEAST
    if cost.separable:
        return thresholds.SWEEPS_FROM
    return <int>thresholds.KD_TREE_FROM << max(0, cost.search_dimension - 2)


cdef inline bint suits_euler_tour(Budget budget, int nodes) noexcept nogil:
    """In a large tree, shifting the potentials node by node is most of a pivot."""
    return chooses(&budget.routes, Route.EULER_TOUR, nodes >= thresholds.TOUR_FROM)


cdef inline bint suits_tour_in_lists(BalancedProblem problem, double recent, double work) noexcept nogil:
    """Likewise after patches, once pivots have become dear and the work so far would have paid for the tour."""
    cdef bint possible = problem.cost.reader.space.d > 0 and problem.cost.reader.dummy_row < 0
    cdef bint is_dear = recent > thresholds.TOUR_FROM_PIVOT_WORK
    cdef bint is_paid_for = work > thresholds.TOUR_WORK_PER_NODE * <double>problem.basis.root
    return possible and choose(problem, Route.EULER_TOUR, is_dear and is_paid_for)


# Whole plans, which need no estimate of the potentials

cdef inline int suits_monge(BalancedProblem problem) except -1 nogil:
    """In some order of its rows and columns the matrix seems a Monge matrix, which the northwest corner rule solves."""
    cdef int side = min(problem.m, problem.n)
    if problem.role != MAIN or side < thresholds.MONGE_LEAST or not is_dense(problem) or problem.cost.reader.bordered:
        return False
    if is_forced(problem.budget, Route.MONGE):
        return True
    if not choose(problem, Route.MONGE, side >= thresholds.MONGE_FROM):
        return False
    return looks_additive(problem) or looks_monge(problem)


cdef inline int monge_plan_holds(BalancedProblem problem, const double* v) except -1 nogil:
    """Clusters that lie along a line pass the probes too, but the plan within them is far from optimal."""
    return choose(problem, Route.MONGE, not most_rows_have_candidates(problem, v, &problem.forest.potential[problem.n]))


cdef inline bint may_share_bins(BalancedProblem problem) noexcept nogil:
    """Whether to look for mass that the two sides have in common. A taxicab grid's hops make use of it already."""
    if problem.cost.reader.height != problem.cost.reader.width or problem.depth > 0 or not is_dense(problem):
        return False
    cdef bint is_small = min(problem.m, problem.n) < thresholds.COMMON_MASS_FROM
    return choose(problem, Route.COMMON_MASS, not (is_small or suits_patches(problem) and suits_taxicab_hops(problem)))


cdef inline int suits_common_mass(BalancedProblem problem, const int* twin) except -1 nogil:
    """Under a metric the common mass can stay, if all of it is to move. Each pair of twins spares the rest a node."""
    cdef int twins = 0
    cdef double common = 0
    cdef int j
    if is_forced(problem.budget, Route.COMMON_MASS):
        return True
    if not looks_metric(problem, twin):
        return False
    for j in range(problem.n):
        if twin[j] >= 0:
            twins += 1
            common += min(problem.mass[j], problem.mass[twin[j]])
    if problem.cost.reader.bordered and not problem.cost.reader.mass_is_free and problem.cost.reader.mass < common:
        return False
    return 100 * <double>twins >= thresholds.TWINS_FROM_PERCENT * <double>(problem.m + problem.n)


cdef inline bint rest_needs_own_points(BalancedProblem problem) noexcept nogil:
    """Patches merge neighbours in the cost's order, of which the rest has only some."""
    return suits_patches(problem) and not problem.cost.reader.bordered and not problem.cost.reader.separable


cdef inline bint suits_patches(BalancedProblem problem) noexcept nogil:
    """In two or three dimensions most pivots are local, and in a large tree each is dear."""
    cdef int d = problem.cost.reader.space.d
    cdef int side = min(problem.m, problem.n)
    cdef int least = thresholds.PATCHES_FROM_3D if d > 2 else thresholds.PATCHES_FROM_2D
    cdef bint is_grid = problem.cost.reader.coarsens
    if not 2 <= d <= 3 or problem.cost.scale != 1 or problem.role == SAMPLE or side < thresholds.PATCHES_LEAST:
        return False
    if not is_grid and thresholds.SELECTED_ONE_IN * <double>problem.m < problem.cost.reader.height:
        return False
    # A level's plan is wanted, and a large grid's searches make poor lists.
    if problem.role == LEVEL or (is_grid and problem.m >= thresholds.LARGE_GRID * least):
        least = thresholds.PATCHES_FROM_FOR_LEVELS
    cdef bint is_lopsided = problem.m > thresholds.PATCHES_UP_TO_RATIO * <double>problem.n
    return choose(problem, Route.PATCHES, side >= least and not is_lopsided)


cdef inline bint suits_taxicab_hops(BalancedProblem problem) noexcept nogil:
    """On a taxicab grid long pairs tie, which defeats patches, but hops between neighbours do not."""
    cdef bint is_taxicab_grid = problem.cost.reader.coarsens and problem.cost.reader.space.metric == CITYBLOCK
    cdef bint possible = is_taxicab_grid and problem.role == MAIN and not problem.cost.reader.bordered
    return possible and is_allowed(problem.budget, Route.TAXICAB_HOPS)


cdef inline bint suits_start_around_dummies(BalancedProblem problem) noexcept nogil:
    """On a sparse cost whose mass is free, a spanning tree around the dummies leaves only local pivots."""
    cdef bint possible = problem.cost.reader.mass_is_free and problem.role == MAIN
    return possible and choose(problem, Route.AROUND_DUMMIES, not is_dense(problem))


cdef inline bint suits_sparse_paths(BalancedProblem problem) noexcept nogil:
    """In a sparse assignment nearly every pivot is degenerate, and many move half the tree.

    The searches read every pair of a node, so with longer rows the auction on shortlists is quicker.
    """
    cdef bint pays = not is_dense(problem) and row_length(problem) <= thresholds.SPARSE_PATHS_UP_TO_LENGTH
    return problem.profile.equal_weights and choose(problem, Route.SPARSE_PATHS, pays)


# Estimates of the potentials

cdef inline bint suits_warm_start(BalancedProblem problem, bint has_plan) noexcept nogil:
    """On a grid or under taxicab distances, so many pairs are tight that patches do more than potentials alone."""
    cdef bint many_are_tight = problem.cost.reader.separable or problem.cost.reader.space.metric == CITYBLOCK
    return choose(problem, Route.WARM_START, has_plan or not (many_are_tight and suits_patches(problem)))


cdef inline bint can_sample(BalancedProblem problem) noexcept nogil:
    """With fewer origins, or fewer entries in a sparse row, a sample is too unlike the problem."""
    cdef int least = thresholds.SAMPLE_LEAST if is_forced(problem.budget, Route.SAMPLE) else thresholds.SAMPLE_FROM
    if not is_allowed(problem.budget, Route.SAMPLE):
        return False
    return problem.m >= least and row_length(problem) >= min(problem.n, least)


cdef inline bint sample_is_in_doubt(BalancedProblem problem) noexcept nogil:
    """Whether only a probe of the lists can tell if a sample will pay."""
    if not can_sample(problem) or problem.role != MAIN or problem.cost.reader.low_dimensional:
        return False
    return problem.m <= thresholds.SAMPLE_ABOVE_RATIO * <double>problem.n


cdef inline bint suits_sample(BalancedProblem problem) noexcept nogil:
    """Whether the cheapest destinations seem the wrong ones, or a sample would be very like the problem."""
    if not sample_is_in_doubt(problem):
        return can_sample(problem)
    cdef bint would_be_alike = problem.m >= ORDERED_FROM and not problem.profile.many_dimensions
    return choose(problem, Route.SAMPLE, problem.profile.lists_collide or would_be_alike)


cdef inline bint greedy_left_too_much(BalancedProblem problem, double left) noexcept nogil:
    """A sample is solved after all if the greedy plan without an estimate leaves this share of the mass."""
    return 100 * left > thresholds.MOST_LEFT_PERCENT and can_sample(problem)


cdef inline bint suits_rough_sinkhorn(BalancedProblem problem) noexcept nogil:
    """In many dimensions a sample misleads, and a few levels of Sinkhorn's iteration mend its estimate."""
    return problem.role != SAMPLE and choose(problem, Route.ROUGH_SINKHORN, problem.profile.many_dimensions)


cdef inline bint suits_column_means(BalancedProblem problem) noexcept nogil:
    """In very many dimensions, the means of the columns in a few rows do as well as a sample, once they are mended."""
    cdef bint possible = is_dense(problem) and not problem.cost.reader.bordered and suits_rough_sinkhorn(problem)
    cdef bint pays = problem.profile.wall == INFINITY and not mostly_ties(problem)
    return possible and choose(problem, Route.COLUMN_MEANS, pays)


cdef inline int column_means_hold(BalancedProblem problem, const double* v) except -1 nogil:
    """Under a good estimate, lists collide little more often than by chance."""
    cdef double percent = 100 * collisions(problem, v, thresholds.MEANS_PROBE_LENGTH, NULL)
    return choose(problem, Route.COLUMN_MEANS, percent < thresholds.MEANS_COLLISIONS_PERCENT)


cdef inline bint suits_sample_among_ties(BalancedProblem problem) noexcept nogil:
    return is_dense(problem) and can_sample(problem) and is_allowed(problem.budget, Route.SAMPLE_AMONG_TIES)


# Refining an estimate. `left` is the share of the mass that a greedy plan or an earlier one has left, if there is one.

cdef inline bint old_plan_will_do(Estimate estimate, double left) noexcept nogil:
    """If what is still good of a warm start's plan leaves more, Sinkhorn's iteration makes a better one."""
    return estimate == GIVEN_WITH_PLAN and 100 * left < thresholds.OLD_PLAN_LEFT_PERCENT


cdef inline bint suits_row_sinkhorn(BalancedProblem problem, Estimate estimate, double left) noexcept nogil:
    """The smallest problems have too few pivots to save."""
    cdef bint pays = <Py_ssize_t>problem.m * problem.n >= thresholds.ROW_SINKHORN_FROM_CELLS
    if old_plan_will_do(estimate, left):
        return False
    if is_rest(problem) and problem.profile.additive > thresholds.REST_TIED_PERCENT:  # and a greedy plan is good
        pays = False
    return choose(problem, Route.ROW_SINKHORN, pays and not mostly_ties(problem))


cdef inline bint suits_list_sinkhorn(BalancedProblem problem, Estimate estimate, double left) noexcept nogil:
    """The longlists must hold a whole plan. They seldom do if a greedy plan left much, or the cost is sparse.

    Potentials that are given without a plan are taken to be good, and the iteration would only blur them.
    On a small grid, passes by sweeps cost less than it does.
    """
    cdef bint left_much = estimate == ZERO and 100 * left >= thresholds.LIST_SINKHORN_LEFT_PERCENT
    if is_rest(problem):  # its surpluses lie far from its deficits, so a greedy plan always leaves much
        left_much = False
    cdef bint is_swept = problem.cost.reader.separable and is_searched(problem.cost)
    cdef bint is_small_grid = is_swept and problem.role == MAIN and problem.n < thresholds.SWEPT_SINKHORN_FROM
    cdef bint pays = is_dense(problem) and not left_much and not is_small_grid
    if estimate == GIVEN or old_plan_will_do(estimate, left):
        return False
    if estimate == SAMPLED_AND_TIED or (estimate == AMONG_TIES and lists_are_tied(problem)):
        return False
    return suits_longlists(problem) and choose(problem, Route.LIST_SINKHORN, pays)


cdef inline bint suits_whole_kernel(BalancedProblem problem, bint diverged) noexcept nogil:
    """If the iteration has diverged on the longlists, it runs on all pairs, as long as those take little memory."""
    cdef bint possible = is_dense(problem) and not is_searched(problem.cost) and problem.role == MAIN
    cdef bint fits = <Py_ssize_t>problem.m * problem.n <= thresholds.WHOLE_KERNEL_UP_TO_CELLS
    return possible and fits and choose(problem, Route.ROW_SINKHORN, diverged)


cdef inline bint suits_annealing(BalancedProblem problem, bint needed) noexcept nogil:
    """It is needed if Sinkhorn's iteration has diverged on the longlists, which then lack pairs of the plan."""
    cdef bint possible = is_dense(problem) and not is_searched(problem.cost) and suits_longlists(problem)
    return possible and problem.role == MAIN and choose(problem, Route.ANNEALING, needed)


cdef inline int suits_annealing_at_once(BalancedProblem problem, const double* v) except -1 nogil:
    """Under a thin cost the iteration on the longlists seems to converge, but leaves mass that has far to go."""
    if suits_annealing(problem, False):  # it is forced
        return True
    if min(problem.m, problem.n) < thresholds.THIN_FROM or problem.cost.reader.bordered:
        return False
    return suits_annealing(problem, True) and looks_thin(problem, v)


cdef inline bint is_tall(BalancedProblem problem) noexcept nogil:
    """Whether tall paths suit the weights.

    A search takes time in proportion to the pairs of destinations. Origins move whole, so all must be light.
    """
    cdef bint pays = problem.m >= thresholds.TALL_FROM_RATIO * <double>problem.n and problem.n < thresholds.TALL_BELOW
    if problem.n >= thresholds.TALL_POSSIBLE_BELOW:
        return False
    return choose(problem, Route.TALL_PATHS, pays and has_light_origins(problem))


cdef inline bint suits_tall_paths(BalancedProblem problem) noexcept nogil:
    """Where many pairs tie, the lists hold too few of them."""
    cdef bint tied = lists_are_tied(problem) or mostly_ties(problem)
    return is_tall(problem) and choose(problem, Route.TALL_PATHS, not tied)


# Plans from an estimate

cdef inline bint suits_placing_leftovers(BalancedProblem problem) noexcept nogil:
    """Whether the plan from the lists has left so much that whole rows should be scanned for it."""
    cdef bint is_scanned = is_dense(problem) and suits_longlists(problem) and not can_search(problem.cost)
    cdef bint is_plain = problem.role == MAIN and not (problem.cost.reader.bordered or problem.cost.rebased)
    if not (is_scanned and is_plain) or is_tall(problem):
        return False
    return 100 * unmet_demand(problem.forest) > <int>thresholds.LEFTOVERS_FROM_PERCENT * problem.total


cdef inline bint suits_auction(BalancedProblem problem, Estimate estimate, double spread) noexcept nogil:
    """Bids need lists whose prices have a spread."""
    cdef bint possible = problem.profile.equal_weights and spread > 0 and not lists_are_tied(problem)
    return possible and choose(problem, Route.AUCTION, estimate != ZERO or problem.n >= thresholds.AUCTION_FROM)


# The exact finish

cdef inline bint suits_taxicab_proof(BalancedProblem problem) noexcept nogil:
    """Taxicab distances tie but for rounding. To settle that takes a second solve, in which every pair is read."""
    cdef Space space = problem.cost.reader.space
    cdef bint is_taxicab = space.metric == CITYBLOCK and 1 <= space.d <= thresholds.TAXICAB_PROOF_DIMENSIONS
    cdef bint is_along_diagonals = space.metric == CHEBYSHEV and space.d == 2
    if not (is_taxicab or is_along_diagonals):
        return False
    if problem.cost.reader.bordered or problem.cost.scale != 1 or problem.cost.rebased:
        return False
    return choose(problem, Route.TAXICAB_PROOF, min(problem.m, problem.n) >= thresholds.TAXICAB_PROOF_FROM)


cdef inline bint suits_primal_dual(BalancedProblem problem, double ceiling) noexcept nogil:
    """It reads all pairs in each phase, from a copy. That pays only if many cost less than `ceiling`."""
    cdef Py_ssize_t cells = <Py_ssize_t>problem.m * problem.n
    if not is_dense(problem) or cells > thresholds.PRIMAL_DUAL_UP_TO_CELLS:
        return False
    cdef bint pays = cells >= thresholds.PRIMAL_DUAL_FROM_CELLS and many_tie_but_for_rounding(problem, ceiling)
    return choose(problem, Route.PRIMAL_DUAL, pays)


cdef inline int suits_restart_among_ties(
    BalancedProblem problem, const double* zeros, double ceiling, bint common_mass_stays
) except -1 nogil:
    """If most rows have a candidate now, rounding has been deciding ties, and the plan is no better than any.

    But if it leaves the common mass in place, much of it will last.
    """
    cdef bint pays = suits_primal_dual(problem, ceiling)
    if not (pays or common_mass_stays):
        pays = most_rows_have_candidates(problem, zeros, NULL)
    return choose(problem, Route.RESTART_AMONG_TIES, pays)


# Networks

cdef inline bint may_scale_costs(BalancedProblem problem, int listed) noexcept nogil:
    """With bounds. Cost scaling sees only the listed pairs, and beats a good estimate only on very many nodes."""
    cdef bint lists_most = 2.0 * listed >= problem.m * row_length(problem)
    cdef bint is_huge = problem.m + problem.n >= thresholds.SCALED_TRANSPORT_FROM
    return choose(problem, Route.COST_SCALING, lists_most and is_huge)


cdef inline double work_between_looks(Budget budget, int arcs) noexcept nogil:
    """At whether cost scaling suits. Where tests force it, the first look comes after a few pivots."""
    return thresholds.LOOK_WORK * <double>(arcs % 16 if is_forced(budget, Route.COST_SCALING) else arcs)


cdef inline bint suits_cost_scaling(
    Budget budget, int nodes, double pivot_work, bint is_early, int looks
) noexcept nogil:
    """A solve takes a few pivots a node, which grow ever costlier. So they lose if the early ones are costly."""
    cdef bint is_costly = nodes >= thresholds.SCALING_FROM_NODES and pivot_work >= thresholds.SCALING_FROM_PIVOT_WORK
    cdef bint has_far_to_go = is_early or looks >= thresholds.SCALING_FROM_LOOKS
    return chooses(&budget.routes, Route.COST_SCALING, is_costly and has_far_to_go)
