"""A short cut past the Python layer, which would take most of a small solve's time.

It reads NumPy arrays that need no conversion and passes them straight to the engine. It only ever accepts: whatever it
is unsure of, and every error, goes through the one ordinary validation.
"""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs

from ..matching.augmenting_paths cimport AugmentingPaths
from ..base.weights cimport Weights, add_up
from ..costs.reader cimport CostReader
from .assignment cimport assigned, put_away, write_pairs
from .transport cimport run_weights
from .options cimport Options
from .outcome cimport Outcome

from ..costs.dense import DenseReader
from ..costs.reader import InvalidCost
from .outcome import ResultOverflow, narrowed

cnp.import_array()

cdef object dense_reader = DenseReader
cdef Options UNTIMED = Options(timed=False)
cdef Options CENTRED = Options(centre=True, timed=False)
cdef Options WITHOUT_POTENTIALS = Options(potentials=False, timed=False)

# How far two totals may differ without a closer look. Both the short cut and validation use these.
cdef double MOST_GAP = 1.5e-6  # POT accepts totals that differ by less than this, at any scale
cdef double MOST_SHARE = 1e-3  # of the larger total, however narrow the dtype
cdef double SURELY = 0.999  # leaves room for totals that were added up in another order
POT_TOLERANCE = MOST_GAP
LARGEST_MISMATCH = MOST_SHARE

cdef enum:
    OPTIMAL_CODE = 1  # in POT's log
    MOST_NODES = 2000  # beyond this the short cut saves under a percent, and a refusal would solve twice
    MOST_NODES_DESPITE_GAP = 200  # up to here, the optimum is quicker than checking that a gap holds


cpdef bint totals_agree(double a, double b) noexcept:
    """Whether validation accepts these totals, whatever the weights' precision."""
    return fabs(a - b) < MOST_GAP and fabs(a - b) <= MOST_SHARE * max(a, b)


cpdef bint pot_accepts(double a, double b) noexcept:
    """Whether POT surely accepts these totals."""
    return fabs(a - b) < SURELY * MOST_GAP


def solve_small(a, b, M, Options options not None):
    """The optimal outcome of a small problem in clean float64 or float32 arrays, and for anything else None."""
    cdef double[MOST_NODES] masses
    cdef Weights supply, demand
    cdef Outcome outcome
    if not is_clean(M, 2):
        return None
    cdef Py_ssize_t m = cnp.PyArray_DIMS(<cnp.ndarray>M)[0]
    cdef Py_ssize_t n = cnp.PyArray_DIMS(<cnp.ndarray>M)[1]
    if m + n > MOST_NODES or not (read(a, m, masses, &supply) and read(b, n, masses + m, &demand)):
        return None
    if options.gap > 0:
        if m + n > MOST_NODES_DESPITE_GAP:
            return None
        options = options.replace(gap=0)
    if not (totals_agree(supply.total, demand.total) and pot_accepts(supply.total, demand.total)):
        return None
    try:
        outcome = run_weights(supply, demand, dense_reader(M), None, options)
    except (InvalidCost, ResultOverflow):
        return None
    return outcome if outcome.status == "optimal" else None


def small_answer(
    a, b, M, limit, threads, start, gap, bint wants_plan, bint log, bint return_matrix, bint centre, log_of
):
    """What `emd` returns if `wants_plan`, and otherwise `emd2`; or None, unless the call is a usual one.

    That has no threads, no start and no gap. `solve_small` takes its problem, and if arrays are returned, `a` is an
    array that sets their dtype.
    """
    if start is not None or threads != 1 or not (limit is None or (type(limit) is int and 0 < limit < 2**63)):
        return None
    if type(gap) is not float or gap != 0:
        return None
    cdef bint logged = log or return_matrix
    if not is_clean(M, 2) or ((wants_plan or logged) and not is_clean(a, 1)):
        return None
    cdef Options options = (CENTRED if centre else UNTIMED) if logged else WITHOUT_POTENTIALS
    if limit is not None:
        options = Options(max_pivots=limit, centre=options.centre, potentials=logged, timed=False)
    cdef Outcome outcome = solve_small(a, b, M, options)
    if outcome is None:
        return None
    if not (wants_plan or logged):
        return outcome.cost
    cdef bint single = cnp.PyArray_TYPE(<cnp.ndarray>a) == cnp.NPY_FLOAT
    plan = outcome.dense_plan(single) if wants_plan or return_matrix else None
    if not logged:
        return plan
    u = narrowed(outcome.u) if single else outcome.u
    v = narrowed(outcome.v) if single else outcome.v
    if wants_plan:
        return plan, log_of(OPTIMAL_CODE, outcome.cost, u, v)
    return [outcome.cost, log_of(OPTIMAL_CODE, outcome.cost, u, v, plan)]


def solve_each(a, b, M, Options options not None):
    """`solve_small` for each matrix of a stack, with a row of `a` and of `b` each."""
    return [solve_small(a[k], b[k], M[k], options) for k in range(len(M))]


def assign_matrix(M):
    """As `assign`, for an array that needs no conversion; for anything else NotImplemented."""
    if not (cnp.PyArray_CheckExact(M) and cnp.PyArray_NDIM(<cnp.ndarray>M) == 2 and cnp.PyArray_SIZE(<cnp.ndarray>M)):
        return NotImplemented
    if not (is_clean(M, 2) or (cnp.PyArray_ISINTEGER(<cnp.ndarray>M) and cnp.PyArray_ISBEHAVED_RO(<cnp.ndarray>M))):
        return NotImplemented
    if max(cnp.PyArray_DIMS(<cnp.ndarray>M)[0], cnp.PyArray_DIMS(<cnp.ndarray>M)[1]) > 1 << 24:
        return NotImplemented
    return assign(dense_reader(M))


def assign(CostReader cost not None):
    """The rows, ascending, and the columns of an optimal assignment; or None if it needs the simplex."""
    cdef bint tall = cost.height > cost.width
    if tall:
        cost.transpose()
    cdef AugmentingPaths solved = assigned(cost, UNTIMED)
    if solved is None:
        return None
    cdef cnp.npy_intp count = solved.m
    rows = cnp.PyArray_EMPTY(1, &count, cnp.NPY_INTP, False)
    columns = cnp.PyArray_EMPTY(1, &count, cnp.NPY_INTP, False)
    write_pairs(solved, tall, <Py_ssize_t*>cnp.PyArray_DATA(rows), <Py_ssize_t*>cnp.PyArray_DATA(columns))
    put_away(solved)
    return rows, columns


cdef bint is_clean(object given, int dimensions) noexcept:
    return (
        cnp.PyArray_CheckExact(given)
        and cnp.PyArray_NDIM(<cnp.ndarray>given) == dimensions
        and cnp.PyArray_TYPE(<cnp.ndarray>given) in (cnp.NPY_DOUBLE, cnp.NPY_FLOAT)
        and cnp.PyArray_ISBEHAVED_RO(<cnp.ndarray>given)  # aligned, and of native byte order
    )


cdef bint read(object given, Py_ssize_t size, double* masses, Weights* weights) noexcept:
    cdef Py_ssize_t k
    cdef const char* item
    cdef bint single
    if given is None or (type(given) is list and not given):
        for k in range(size):
            masses[k] = 1.0 / size
    elif is_clean(given, 1) and cnp.PyArray_DIMS(<cnp.ndarray>given)[0] == size:
        item = cnp.PyArray_BYTES(<cnp.ndarray>given)
        single = cnp.PyArray_TYPE(<cnp.ndarray>given) == cnp.NPY_FLOAT
        for k in range(size):
            masses[k] = (<const float*>item)[0] if single else (<const double*>item)[0]
            item += cnp.PyArray_STRIDES(<cnp.ndarray>given)[0]
    else:
        return False
    weights[0] = add_up(masses, NULL, <int>size)
    return weights.minimum >= 0 and 0 < weights.total < INFINITY
