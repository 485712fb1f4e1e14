cimport cython

from ..geometry.coarse_to_fine cimport CoarseningMethod
from ..starts.start cimport Start
from ..starts.warm cimport WarmStart


@cython.final
cdef class AdaptiveMethod(CoarseningMethod):
    cdef WarmStart warm  # or None
    cdef Start starter   # which also holds the pricing that goes on from its plan
