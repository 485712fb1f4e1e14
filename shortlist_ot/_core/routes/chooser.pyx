"""Chooses the reductions, which run in Python. The routes of the core are chosen in chooser.pxd, by the same rules."""

from ..base.magnitudes cimport HUGE_VALUE, TINY_VALUE
from ..base.route cimport Route, Routes, chooses, fresh_routes
from . cimport thresholds


cdef bint choose_reduction(Route route, bint pays) noexcept:
    cdef Routes routes = fresh_routes()
    return chooses(&routes, route, pays)


def suits_merged_duplicates(double pairs, double distinct_pairs):
    """Repeated points only add ties. In a small problem, finding them would take longer than it saves."""
    cdef bint pays = pairs >= thresholds.MERGED_FROM_PAIRS and pairs >= thresholds.MERGED_SHRINKAGE * distinct_pairs
    return distinct_pairs < pairs and choose_reduction(Route.MERGED_DUPLICATES, pays)


def suits_cutoff_as_penalty(int m, int n):
    """Pairs beyond a cutoff all tie, which defeats searches and patches. A penalty has the same effect without ties."""
    return choose_reduction(Route.CUTOFF_AS_PENALTY, min(m, n) >= thresholds.CUTOFF_FROM)


def suits_rewarded_mass(int m, int n, double largest, double typical):
    """A fixed mass ties all parts of a large sparse problem together. A reward for moving keeps its pivots local.

    It is a multiple of the largest cost or penalty, and must neither overflow nor blur the typical cost.
    """
    cdef bint possible = TINY_VALUE < largest < HUGE_VALUE and largest < thresholds.REWARDED_COST_RATIO * typical
    return possible and choose_reduction(Route.REWARDED_MASS, max(m, n) > thresholds.REWARDED_ABOVE)


def suits_equal_totals(double m, double n):
    """A balanced problem has routes that dummies rule out. A small one gains less than it takes to compare the sums."""
    return choose_reduction(Route.EQUAL_TOTALS, m * n >= thresholds.EQUAL_TOTALS_FROM_PAIRS)


def suits_screening(double m, double n, double d):
    """In many dimensions, a matrix product bounds the squared distances far faster than they can be computed.

    Its result must be small, or not much larger than the points.
    """
    cdef bint is_dear = d >= thresholds.SCREENED_FROM_DIMENSION and m * n * d >= thresholds.SCREENED_FROM_TERMS
    cdef bint is_small = m * n <= thresholds.SCREENED_PAIRS
    cdef bint is_like_the_points = m * n <= thresholds.SCREENED_PAIRS_PER_COORDINATE * (m + n) * d
    return choose_reduction(Route.SCREENING, is_dear and (is_small or is_like_the_points))


def suits_relaxation(int m, int n, bint is_exact):
    """Without its bounds a problem is solved many times faster, and its potentials are a good estimate."""
    return choose_reduction(Route.RELAXATION, is_exact or min(m, n) >= thresholds.RELAXED_FROM)


def suits_smoothed_dual(double full, double pairs, double nodes):
    """It sweeps all pairs some twenty times, and saves a few pivots for each pair that will be full."""
    cdef bint many_a_node = 100 * full >= thresholds.SMOOTHED_FULL_PERCENT * nodes
    return choose_reduction(Route.SMOOTHED_DUAL, many_a_node and pairs <= thresholds.SMOOTHED_PAIRS_PER_FULL * full)


def suits_as_transport(double arcs):
    """A transport problem has far better starts than a network. A small one gains less than it takes to see that."""
    return choose_reduction(Route.AS_TRANSPORT, arcs >= thresholds.AS_TRANSPORT_FROM)


def suits_sample_of_nodes(int more, int fewer):
    """Where one side has far more nodes, a sample of them settles the other side's potentials, bounds and all."""
    cdef bint pays = more >= thresholds.NODE_SAMPLE_FROM and more >= thresholds.NODE_SAMPLE_RATIO * <double>fewer
    return more >= thresholds.NODE_SAMPLE_LEAST and choose_reduction(Route.SAMPLE, pays)
