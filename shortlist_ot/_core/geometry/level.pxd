cimport cython

from ..base.kernels cimport Metric
from ..base.storage cimport Storage
from ..simplex.problem cimport BalancedProblem


# An arc of a plan.
cdef struct Shipment:
    int origin, destination  # as nodes
    double flow


# A problem with positions, and a feasible plan for it that may have cycles.
#
# Its masses are whole numbers, so that sharing out and pivoting round nothing, and are perturbed, so that no pivot is
# degenerate and every plan spans the nodes. A basis that is optimal for them is, as a rule, so for the true ones.
@cython.final
cdef class Level(Storage):
    cdef BalancedProblem problem
    cdef int n, nodes, d, degree
    cdef Metric metric
    cdef int dummy_origin, dummy_destination  # as nodes, or -1
    cdef double unit                          # the problem's masses are these times `unit`
    cdef double[::1] mass                     # by node
    cdef double[:, ::1] position              # by node
    cdef double[::1] penalty                  # by node, the cost of its pair with a dummy
    cdef int[:, ::1] neighbour                # by destination, `degree` of them
    cdef int[::1] parent                      # by node, the one that holds it in the coarser problem
    cdef double[::1] estimate                 # of v, from the coarser problem; it gives a bound if the solve is stopped
    cdef double checked_cost                  # of the plan when is_within_gap() last looked, for a unit of mass
    cdef bint may_reach_gap                   # there is a gap, and the patches seem to gain enough to reach it
    cdef object memory
    cdef Shipment* arcs
    cdef Py_ssize_t count

    cdef int round_masses(self, double total) except -1 nogil
    cdef int share_out(self, BalancedProblem coarse, Level unfinished) except -1
    cdef int find_neighbours(self) except -1
    cdef bint is_within_gap(self) except -1
    cdef int salvage(self) except -1 nogil

    cdef int _list_neighbours(self, int degree) except -1
    cdef int _cap_penalties(self) except -1
    cdef int _share_out_flow(self, Shipment coarse, int* first, const int* following, double* left) except -1 nogil
    cdef int _place_rest(self, double* left) except -1 nogil
    cdef int _estimate(self, BalancedProblem coarse, const double* coarse_v) except -1
    cdef int _interpolate(self, const double* coarse_v) except -1 nogil
    cdef int _smooth(self, const double* coarse_v, int coarse_n) except -1
    cdef int _keep_below_penalties(self, const double* coarse_v) except -1 nogil
    cdef int _extend(self, const double* coarse_v, int coarse_n) except -1
    cdef int _keep_arcs_above(self, double share, int* group) except -1 nogil


cdef int merge_nodes(BalancedProblem fine, BalancedProblem coarse, const double* mass, int* parent) except -1 nogil
cdef int require_all_destinations(BalancedProblem coarse) except -1 nogil


cdef inline void add(Level level, int origin, int destination, double flow) noexcept nogil:
    level.arcs[level.count] = Shipment(origin, destination, flow)
    level.count += 1
