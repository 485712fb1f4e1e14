cimport cython

from ..base.storage cimport Block, Storage
from ..simplex.problem cimport BalancedProblem
from .coarse cimport CoarseCorrection, Entry

cdef enum:
    INTERLEAVED = 16  # rows


# How a run of the iteration has ended.
cdef enum Convergence:
    INTERRUPTED = -1  # by an exception
    FAILED            # at a later level or on a matrix; or it could not begin
    DIVERGED          # at the first level on lists, which therefore lack pairs that a plan needs
    CONVERGED


# Approaches the optimal plan by rescaling the kernel 2**(-reduced cost / epsilon). Squaring the flows
# halves epsilon, so that only the first level needs exponentials. The kernel is a matrix while many pairs carry flow,
# and then a list of entries. Nothing here bears on exactness.
#
# Destination j has place j, and origin i place `pitch` + i. Masses are about 1, and none is nearly 0.
@cython.final
cdef class Sinkhorn(Storage):
    cdef BalancedProblem problem
    cdef int pitch, places
    cdef double epsilon
    cdef bint rough                      # only an estimate of the potentials is wanted
    cdef double spread                   # about how many pairs shared a node's flow at the level before
    cdef int stalled                     # levels in a row that have hardly lowered that
    cdef double[::1] potential           # by place, as of the last level
    cdef float[::1] mass, factor, total  # by place
    cdef float[::1] damping, least       # by place: mass**(-1/4), and the least flow that is significant
    cdef Block matrix, memory, spare_memory
    cdef float* kernel                   # in `matrix`; NULL once the entries have taken over
    cdef Entry* entries                  # in the end, their values are the flows
    cdef Entry* spare
    cdef Py_ssize_t count, room
    cdef int[::1] found
    cdef CoarseCorrection coarse
    cdef bint two_levels                 # run_levels() uses that correction, which needs entries

    cdef int begin(self, const double* v, Py_ssize_t entries) except -1 nogil
    cdef int begin_matrix(self) except -1 nogil
    cdef void interleave(self, int count) noexcept nogil
    cdef Convergence run_levels(self, double* v, bint rough) except INTERRUPTED nogil
    cdef double run_first_level(self, double* v) except -1 nogil
    cdef int reserve_spare(self, Py_ssize_t count) except -1 nogil

    cdef void _next_level(self, bint extrapolates) noexcept nogil
    cdef bint _list_would_do(self) noexcept nogil
    cdef void _note_spread(self) noexcept nogil
    cdef double _finish_level(self, double error, int list_error) except -1 nogil
    cdef bint _is_sharp_enough(self) noexcept nogil
    cdef void _hand_over(self, double* v) noexcept nogil
    cdef double _converge(self, double error, int goal, int sweeps) except -1 nogil
    cdef double _converge_on_two_levels(self, int cycles) except -1 nogil
    cdef int _sum_columns(self, float boldness) except -1 nogil
    cdef double _rescale_columns(self, float boldness) noexcept nogil
    cdef double _sweep(self, float boldness) except -1 nogil
    cdef void _halve_epsilon(self, bint extrapolates) noexcept nogil
    cdef void _absorb(self) noexcept nogil
    cdef int _find_significant(self, int i) noexcept nogil
    cdef void _list_flows(self) noexcept nogil
    cdef void _prune(self, bint square) noexcept nogil
