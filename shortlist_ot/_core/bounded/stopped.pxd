from .network cimport Network
from .transport cimport BoundedTransport


cdef int complete_plan(BoundedTransport transport, Network network) except -1 nogil
cdef double bound_from(BoundedTransport transport, double* potential) except? -1 nogil
