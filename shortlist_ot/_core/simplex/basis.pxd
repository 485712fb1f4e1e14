cimport cython

from ..base.common cimport pow2
from ..base.storage cimport Storage
from .forest cimport Forest


# One side of a pivot's cycle: the nodes from an end of the entering arc up to the apex, which is left out. Each stands
# for the arc to its parent.
cdef struct Path:
    int* nodes
    int length


# A pivot whose flows are pushed, and whose tree is still to change.
cdef struct Exchange:
    int* stem     # from the end of the entering pair that moves, up the tree
    int leaving   # the place in that of the node whose arc leaves
    int moved     # nodes in its subtree
    double flow   # of the entering pair
    int cycle     # its length
    bint origin_was_leaf


# The basis as a rooted spanning tree. Destination j is node j, origin i is node n + i, and the root is
# an artificial node, n + m. Each other node owns the arc to its parent, and mass always runs from the
# origin to the destination, so an origin's arc points up and a destination's points down.
#
# The arcs at the root are artificial. Their flow is mass that is not placed yet and their cost is
# lifted by raise_artificial_costs() until that flow is gone. They leave the basis and never re-enter.
#
# The tree is strongly feasible: every arc that points down has positive flow. The leaving arc is
# chosen to keep it so, which is why degenerate pivots cannot cycle.
#
# Three kinds of owner change what some fields mean:
# - Where arcs have capacities (`bounded`), bounded/network.pxd keeps their flows and chooses the leaving arc. This
#   class keeps the tree and the potentials as ever.
# - A general network (is_network) has no origins. Each node stores its potential, and `cost` is negated for an arc
#   that points up.
# - While a Tour stands in for the thread, all sizes are zero, and only `parent`, `flow` and `cost` are kept up.
@cython.final
cdef class Basis(Storage):
    cdef int m, n, root
    cdef bint bounded             # `flow` is not in use
    cdef int[::1] parent          # -1 at the root and at destinations without mass, which are left out
    cdef int[::1] size            # nodes in the subtree
    cdef double[::1] flow, cost   # of the arc to the parent

    # A circular preorder thread. It skips origins that are leaves: they store no potential, and in a
    # lopsided problem they are nearly all the nodes.
    cdef int[::1] next, previous
    cdef int[::1] last            # the last threaded node of the subtree

    # v at destinations (-inf at those left out, so that no scan picks them) and at the root. The
    # entries of origins mean nothing: origin_potential() derives u.
    cdef double[::1] potential
    cdef double max_potential  # no potential is larger in magnitude
    cdef double tolerance      # a reduced cost below -tolerance is negative beyond rounding
    cdef int stale_pivots      # pivots since refresh()

    cdef int[::1] order           # after list_nodes(), every node but the root, parents first
    cdef int[::1] in_deficit      # by node; see mark_deficit()
    cdef int[::1] origin_path, destination_path, links
    cdef double[::1] carry
    cdef int[::1] visit           # the `clock` when a search for a cycle last came by
    cdef int clock

    cdef int build(self, Forest forest) except -1 nogil
    cdef int rethread(self) except -1 nogil
    cdef int refresh(self) except -1 nogil
    cdef int pivot(self, int i, int j, double cost) except -1 nogil
    cdef int push(self, int i, int j, double carried, Exchange* exchange) except -1 nogil
    cdef int push_back(self, int i, int j, double carried, Exchange* exchange) except -1 nogil
    cdef int swap(self, const Exchange* exchange, int i, int j, double cost) except -1 nogil
    cdef int find_cycle(self, int x, int y, Path* from_x, Path* from_y) except -1 nogil
    cdef int enter(self, const Exchange* exchange, int tail, int head, double cost, double reduced) except -1 nogil
    cdef int raise_tree(self, int top, double amount) except -1 nogil
    cdef int list_nodes(self) except -1 nogil
    cdef double unplaced(self) except -1 nogil
    cdef int mark_deficit(self) except -1 nogil
    cdef int raise_artificial_costs(self, double amount) except -1 nogil
    cdef int check(self) except -1 nogil

    cdef int _thread_tree(self, Forest forest, int top, int tail) except -1 nogil
    cdef int _list_arcs(self, Forest forest) except -1 nogil
    cdef int _close_thread(self, int tail) except -1 nogil
    cdef int _update_tree(self, int* stem, int length, int new_parent) except -1 nogil
    cdef int _update_potentials(self, int top, int count, double amount) except -1 nogil
    cdef int _replace_last(self, int node, int old, int new) except -1 nogil
    cdef int _drop_if_leaf(self, int node) except -1 nogil


cdef inline double flow_noise() noexcept nogil:
    """Flows carry rounding errors from the pivots. Below this share of the mass, they are taken for one."""
    return pow2(-40)


cdef inline double clearly_negative(Basis basis) noexcept nogil:
    """The reduced cost below which patches and tours pivot. Their potentials round more, so they leave near ties."""
    return -16 * basis.tolerance


cdef inline bint is_network(Basis basis) noexcept nogil:
    return basis.m == 0


cdef inline double origin_potential(Basis basis, int i) noexcept nogil:
    return basis.cost[basis.n + i] - basis.potential[basis.parent[basis.n + i]]


cdef inline double node_potential(Basis basis, int node) noexcept nogil:
    return basis.potential[node] if node < basis.n else origin_potential(basis, node - basis.n)
