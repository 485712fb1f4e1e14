cimport cython

from ..base.storage cimport Storage
from ..simplex.basis cimport Basis
from ..simplex.forest cimport Forest
from .penalty cimport Side


# Nodes are numbered as in the basis, and each but the top of a tree owns the arc to its parent.
@cython.final
cdef class Settling(Storage):
    cdef int n, nodes
    cdef Side origins, destinations  # only the origins may be fixed
    cdef double[::1] weight          # by node; positive, unless its penalty is squared

    # The result, by node
    cdef int[::1] parent             # -1 at the top of a tree
    cdef double[::1] cost, flow      # of the arc to the parent
    cdef double[::1] potential
    cdef double[::1] asked           # the sum that the potential asks for

    # Each tree is a stretch of `order`, parents first. `waiting` is a stack of those that are not settled yet.
    cdef int[::1] order, waiting
    cdef int waiting_trees

    # By node, for the tree at hand. A carried amount is the sum over all that pass theirs up to this node.
    cdef double[::1] slope, size     # of the asked sum: by the shift, and the magnitudes that it was rounded at
    cdef double[::1] carried, carried_slope, carried_size
    cdef int[::1] leaning, tree, spare, starts
    cdef double correction           # what the tree's shift still lacks, to first order
    cdef bint overflows              # the asked sums are scaled down

    cdef long long settle(self, Basis basis, Forest forest) except -1 nogil

    cdef int _queue_trees(self, int first, int end) except -1 nogil
    cdef int _hang_from_heaviest(self, int first, int end) except -1 nogil
    cdef int _balance(self, int first, int end) except -1 nogil
    cdef int _find_blocked_arcs(self, int first, int end) except -1 nogil
    cdef int _cut(self, int first, int end) except -1 nogil
    cdef int _cut_off_idle_nodes(self, int first, int end) except -1 nogil
    cdef int _take_flows(self, int first, int end, Forest forest) except -1 nogil


cdef inline Side side_of(Settling settling, int node) noexcept nogil:
    return settling.destinations if node < settling.n else settling.origins
