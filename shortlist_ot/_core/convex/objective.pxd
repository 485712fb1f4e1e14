from ..simplex.forest cimport Plan
from .settling cimport Settling


# The value of the primal or the dual problem, and the sum of its terms' magnitudes.
cdef struct Objective:
    double value, size


cdef Objective primal_objective(Settling settling, Plan plan) noexcept nogil
cdef void lower_to_lone(Settling settling, double* potential, int first, int end) noexcept nogil
cdef Objective dual_objective(Settling settling, const double* potential) noexcept nogil
cdef bint is_closed(Settling settling, Objective primal, Objective dual) noexcept nogil
