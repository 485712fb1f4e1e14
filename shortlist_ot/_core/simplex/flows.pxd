cimport cython

from ..base.common cimport pow2
from ..base.fixed_point cimport FixedPoint
from ..base.storage cimport Storage
from ..base.weights cimport Weights
from .basis cimport Basis
from .forest cimport Forest
from .problem cimport BalancedProblem


# The totals of a partial problem. The first two are the weights of its dummies.
cdef enum Total:
    LEFT      # unmoved at the origins
    LACKING   # at the destinations
    MOVED


@cython.final
cdef class Dummies:
    cdef FixedPoint numbers       # each Total, without rounding; then one spare
    cdef double finest            # divides them all

    cdef int weigh(self, Weights a, Weights b, double mass, double unit) except -1 nogil
    cdef bint move_less(self, FixedPoint numbers, int x) except -1


cdef struct Rescaling:
    int shift                 # a power of two
    double ratio, ratio_low


# The weights of a problem without rounding, and the flows that follow from them on a basis.
@cython.final
cdef class ExactFlows(Storage):
    cdef BalancedProblem problem
    cdef Basis basis
    cdef Forest forest
    cdef Dummies dummies
    cdef object cover         # by row, then column: nodes that touch every allowed pair and weigh MOVED; or None
    cdef double unit          # the problem's masses are the caller's times this power of two
    cdef double most_moved    # between nodes that are no dummies
    cdef double roundoff      # mass that the rounding of the weights can explain; 0 for whole numbers
    cdef FixedPoint numbers   # each node's weight, then each node's residual, then one spare
    cdef int spare            # the place of that
    cdef double[::1] low      # by node, what its mass lacks of its rescaled weight
    cdef bint always_compact  # massless columns hold invalid costs, so no scan may read them
    cdef Weights a, b         # of the origins and the destinations
    cdef Rescaling of_a, of_b

    cdef int load(self, Weights a, Weights b) except -1 nogil
    cdef int lay_out(self) except -1 nogil
    cdef bint wants_most_mass(self) noexcept nogil
    cdef int move_less(self, FixedPoint numbers, int shortage) except -1
    cdef int note_cover(self) except -1
    cdef int compute(self) except -1 nogil
    cdef int drop_roundoff(self) except -1 nogil
    cdef double shortage(self) noexcept nogil

    cdef bint _leaves_out_massless_columns(self) noexcept nogil
    cdef int _add_dummy(self, Total which, int index, int node) except -1 nogil
    cdef int _add_nodes(self, Weights side, Rescaling by, const int* order, int node, bint compact) except -1 nogil
    cdef int _store_exactly(self) except -1 nogil
    cdef double _pass_up(self, int node) except? -1 nogil


cdef inline double roundoff_of_total() noexcept nogil:
    """Weights such as counts / total are each off by 2**-53, so a zero flow comes out at up to 2**-51 of the total."""
    return pow2(-50)


cdef inline double roundoff_of_node() noexcept nogil:
    """The share of the mass that passes a node, beyond which no flow there counts as roundoff."""
    return pow2(-40)


cdef inline bint is_roundoff(double amount, double roundoff, double mass) noexcept nogil:
    """Whether an amount is within the whole problem's `roundoff`, and small beside the mass of a node it touches."""
    return amount <= roundoff and amount <= roundoff_of_node() * mass
