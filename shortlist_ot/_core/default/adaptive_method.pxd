cimport cython

from ..geometry.coarse_to_fine cimport CoarseToFine
from ..pricing.pricing cimport Pricing
from ..simplex.method cimport Method
from ..starts.list_start cimport ListStart
from ..starts.row_start cimport RowStart
from ..starts.start cimport Start
from ..starts.warm cimport WarmStart


@cython.final
cdef class AdaptiveMethod(Method):
    cdef WarmStart warm         # or None
    cdef RowStart by_rows
    cdef ListStart by_lists
    cdef Start starter          # one of those two
    cdef Pricing pricing        # the one that goes with it
    cdef readonly CoarseToFine multiscale
    cdef double[::1] estimate   # of v

    cdef int _first_plan(self) except -1 nogil
    cdef int _probe(self, bint patched) except -1 nogil
    cdef int _choose_pricing(self) except -1 nogil
