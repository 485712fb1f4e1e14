cimport cython

from ..costs.reader cimport Row
from ..scans.scanner cimport Scanner
from ..scans.shortlists cimport Shortlists
from ..simplex.tour cimport Tour
from .first_lists cimport FirstLists
from .focus cimport Focus
from .longlists cimport Longlists
from .pricing cimport Pricing


@cython.final
cdef class ListPricing(Pricing):
    cdef Scanner scanner
    cdef Shortlists lists
    cdef Longlists longlists
    cdef FirstLists first
    cdef Focus focus
    cdef Tour tour
    cdef int added, most_length, block
    cdef int cursor           # the place in the focus that is priced next
    cdef double block_growth  # pairs priced for a pivot, for each unit of work that recent pivots took
    cdef bint cheap_passes    # sparse rows, or a separable grid
    cdef double next_raise    # of the costs of the artificial arcs
    cdef int raises_left, raises_per_pass, raise_growth
    cdef double shortfall     # that the last pass saw; see simplex/gap.pyx

    cdef double fill_unseeded(self, const double* v) except -1 nogil
    cdef void calibrate(self, double spread, bint seeded) noexcept nogil

    cdef int _clear_lists(self) except -1 nogil
    cdef int _pivot_and_raise(self) except -1 nogil
    cdef double _pivot_from_lists(self) except -1 nogil
    cdef double _pivot_on_tour(self, double recent) except -1 nogil
    cdef int _price_longlists(self) except -1 nogil
    cdef int _add_candidates(self, int i, Row* row) except -1 nogil
    cdef int _full_pass(self) except -1 nogil
    cdef bint _is_heavy(self, int i, int found) noexcept nogil
    cdef int _pivot_heavy_origin(self, int i) except -1 nogil
    cdef int _has_unplaced(self) except -1 nogil
