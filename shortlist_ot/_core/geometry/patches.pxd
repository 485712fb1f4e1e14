cimport cython

from ..base.budget cimport Budget
from ..base.storage cimport Storage
from .level cimport Level, Shipment
from .patch cimport Effort, PatchSolver


@cython.final
cdef class Patches(Storage):
    cdef Level level
    cdef list solvers               # a PatchSolver for each thread
    cdef int[:, ::1] ranked         # by axis, the origins in the order of their coordinates
    cdef double[::1] extent         # by axis, of most of the origins
    cdef int[::1] label             # by node, its patch in this stage
    cdef Py_ssize_t[::1] start      # by patch, where its arcs begin in `given`, and at twice that in `solved`
    cdef Py_ssize_t[::1] found      # by patch, its arcs in `solved`
    cdef Shipment* given
    cdef Shipment* solved
    cdef double[::1] memory

    cdef int improve(self, str name) except -1
    cdef int finish(self, double* v, Effort effort) except -1

    cdef int _take_out_cycles(self) except -1
    cdef int _copy_plan(self, int count) except -1 nogil
    cdef int _allocate_allowed_arcs(self, PatchSolver patch) except -1 nogil
    cdef int _partition(self, double size, double stagger) except -1
    cdef int _label_destinations(self, int unplaced) except -1 nogil
    cdef int _stage(self, int patches) except -1
    cdef int _solve(self, int patch, int thread, Budget budget) except -1 nogil
