cimport cython

from ..base.weights cimport Weights
from ..costs.reader cimport CostReader
from ..simplex.free_arcs cimport FreeArcs
from .options cimport Options
from .outcome cimport Outcome
from .transport_frame cimport TransportEngine


@cython.final
cdef class FreeEngine(TransportEngine):
    cdef FreeArcs free     # `arcs`, under their own type
    cdef bint is_default   # the method is not one of the paper's

    cdef int open_series(self, CostReader cost, Options options) except -1
    cdef double pair_cost(self, Weights a, Weights b) except? -1 nogil


cdef Outcome run_weights(Weights a, Weights b, CostReader cost, object rounding, Options options)
