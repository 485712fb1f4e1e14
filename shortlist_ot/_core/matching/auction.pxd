cimport cython

from ..scans.shortlists cimport Shortlists
from ..simplex.problem cimport BalancedProblem
from ..base.storage cimport Storage
from ..pricing.longlists cimport Longlists


@cython.final
cdef class Auction(Storage):
    cdef BalancedProblem problem
    cdef Shortlists lists
    cdef Longlists longlists
    cdef double* v                 # the estimate that ranked the lists, which bids improve
    cdef double spread             # of the prices in a typical list
    cdef int[::1] origin_of        # by destination, its origin or -1
    cdef double[::1] matched_cost  # and that pair's cost
    # By origin, the price at which its list is stale. Potentials only fall here, so a pair that was left
    # out of the list stays dearer than the last one that was put in.
    cdef double[::1] stale_at
    cdef int[::1] queue            # the origins without a destination
    cdef int waiting
    cdef double epsilon, renewals_left

    cdef int replace_plan(self, double* v, double spread) except -1 nogil

    cdef int _match(self) except -1 nogil
    cdef int _note_list(self, int i) except -1 nogil
    cdef int _renew_list(self, int i) except -1 nogil
    cdef int _unassign(self) except -1 nogil
    cdef int _bid(self, int i) except -2 nogil
