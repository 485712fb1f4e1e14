cimport cython

from ..matching.augmenting_paths cimport AugmentingPaths
from ..base.budget cimport PHASES, Budget
from ..base.route cimport Routes
from .options cimport Options
from ..simplex.solver cimport Solver


@cython.final
cdef class Outcome:
    cdef readonly str status
    cdef readonly double cost
    cdef public double lower_bound
    cdef readonly long long pivots, cells, passes
    cdef Routes routes
    cdef readonly object u, v
    cdef public object cover    # as in Dummies
    cdef double[PHASES] phase_seconds
    cdef int height, width, arcs
    cdef bytes plan             # flows, then origins, then destinations

    cdef int take_optimum(self, Solver solver, Options options) except -1
    cdef int take_assignment(self, AugmentingPaths solved, double mass, Options options) except -1
    cdef int take_unfinished(self, Solver solver, str limit, Options options) except -1
    cdef int take_infeasible(self, Solver solver) except -1
    cdef int take_counts(self, Solver solver) except -1
    cdef int take_work(self, Budget budget) except -1

    cdef int _take_plan(self, Solver solver) except -1
    cdef int _spread(self, Solver solver) except -1
    cdef int _take_potentials(self, Solver solver, Options options) except -1


cdef double potentials_grace(Solver solver) noexcept
cdef double leftover() noexcept
