from ..base.budget cimport Budget
from ..simplex.arcs cimport Arcs
from ..simplex.solver cimport Solver
from .options cimport Options
from .outcome cimport Outcome


# Takes one problem to its outcome. A subclass says how to set its kind of problem up, and how to read the result.
cdef class Engine:
    cdef Arcs arcs
    cdef Solver solver
    cdef Budget budget

    cdef Outcome run(self, Options options, double begun)

    cdef int prepare(self, Options options, double scale) except -1
    cdef int solve(self) except -1 nogil
    cdef bint leave_out_massless_nodes(self) except -1
    cdef int take_optimum(self, Outcome outcome, Options options) except -1
    cdef int take_infeasible(self, Outcome outcome) except -1
    cdef int take_stopped(self, Outcome outcome, Options options) except -1

    cdef int _attempt(self, Outcome outcome, Options options, double scale) except -1


cdef double start_of_clock(Options options) noexcept
