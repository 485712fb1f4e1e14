cimport cython

from ..costs.reader cimport Row
from ..geometry.tour cimport Tour
from ..scans.scanner cimport Scanner
from ..scans.shortlists cimport Shortlists
from ..simplex.basis cimport Basis
from ..simplex.proof cimport Proof
from ..simplex.tableau cimport Tableau
from .longlists cimport Longlists


@cython.final
cdef class ListPricing:
    cdef Tableau tableau
    cdef Basis basis
    cdef Scanner scanner
    cdef Shortlists lists
    cdef Longlists longlists
    cdef Tour tour
    cdef int added, most_length, block
    cdef int cursor           # the slot that is priced next
    cdef double block_growth  # pairs priced for a pivot, for each unit of work that recent pivots took
    cdef bint cheap_passes    # sparse rows, or a separable grid
    cdef double penalty       # the next raise of the penalty on unplaced mass
    cdef int raises_left

    cdef int begin(self) except -1 nogil
    cdef int begin_empty(self, const double* v) except -1 nogil
    cdef void calibrate(self, double spread, bint seeded) noexcept nogil
    cdef int improve(self, int enough) except -1 nogil
    cdef int reprice(self, double moved) except -1 nogil
    cdef int proves(self, Proof proof) except -1 nogil

    cdef int _pivot_and_raise_penalty(self) except -1 nogil
    cdef double _pivot_from_lists(self) except -1 nogil
    cdef double _pivot_on_tour(self, double recent) except -1 nogil
    cdef int _price_longlists(self) except -1 nogil
    cdef int _add_candidates(self, int i, Row* row) except -1 nogil
    cdef int _full_pass(self) except -1 nogil
    cdef bint _is_heavy(self, int i, int found) noexcept nogil
    cdef int _pivot_heavy_origin(self, int i) except -1 nogil
    cdef int _has_unplaced(self) except -1 nogil


cdef inline double list_share(Tableau tableau) noexcept nogil:
    """What the problem's shape multiplies the lengths of lists by."""
    return min((tableau.m + tableau.n) / (2.0 * tableau.m), 3.0)
