cimport cython

from ..base.storage cimport Block, Storage
from ..simplex.problem cimport BalancedProblem
from .path_search cimport Label, Link, PathSearch


# Nodes are numbered as in the basis.
@cython.final
cdef class SparsePaths(Storage):
    cdef BalancedProblem problem
    cdef PathSearch search
    cdef Label* label       # the search's, which hold the potentials
    cdef Block of_mates
    cdef Link* mate         # by node, its pair in the matching
    cdef int[::1] free      # the destinations without one, and from place n the origins
    cdef int unmatched      # on either side

    cdef int make_plan(self, double* v) except -1 nogil

    cdef int _augment_all(self, int* free) except -1 nogil
    cdef int _augment(self, const int* sources, int count, int most) except -1 nogil
    cdef int _grow(self, int wanted, int most) except -1 nogil
    cdef int _make_tight(self, int count, double farthest) except -1 nogil
    cdef int _make_trees(self) except -1 nogil
