cimport cython

from ..base.kernels cimport Metric
from ..base.storage cimport Storage
from ..simplex.basis cimport Basis


# For each destination j of a patch and each neighbour k, the least c[i, k] - c[i, j] among the origins i that the basis
# joins to j. Less v[k] - v[j], that is the best of their reduced costs at k, so pricing computes no distances.
# The dummy destination counts as one more neighbour. Arcs with a dummy are left out.
@cython.final
cdef class Detours(Storage):
    cdef int d, degree
    cdef Metric metric
    cdef int dummy_origin, dummy_destination  # as nodes of the patch, or -1
    cdef double[:, ::1] position              # by node
    cdef double[::1] penalty                  # by node
    cdef int[:, ::1] neighbour                # by destination
    cdef double[:, ::1] detour                # likewise
    cdef double[::1] to_dummy
    cdef unsigned char[::1] stale             # by destination: its arcs have changed since renew()

    cdef int[::1] first                       # by destination, its first arc, or -1
    cdef int[::1] following, origin           # by arc
    cdef int unused                           # the first arc of the list of those

    cdef int list_arcs(self, Basis basis) except -1 nogil
    cdef void add(self, int origin, int j) noexcept nogil
    cdef int remove(self, int origin, int j) except -1 nogil
    cdef void renew(self, int j) noexcept nogil
