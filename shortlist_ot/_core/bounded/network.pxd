cimport cython

from ..base.budget cimport Budget
from ..base.storage cimport Block, Storage
from ..base.two_sum cimport Wide
from ..simplex.basis cimport Basis, Exchange, is_network

cdef enum:
    ARTIFICIAL = -1  # in place of an arc's number
    FREE = -1        # in place of a tail, in an entry that holds no arc


# The state of an arc outside the basis. It is also the sign of the change that a pivot makes to the arc's flow.
cdef enum:
    EMPTY = 1
    FULL = -1


cdef struct Arc:
    int tail, head
    double cost      # scaled, but never rebased
    Wide capacity    # positive; a difference of two bounds needs both halves
    double flow      # as of the last time that the flows were read or computed
    int next         # the next arc from the same tail, or the next free entry; -1 at the end


# An arc outside the basis, with all that pricing reads.
cdef struct Nonbasic:
    int tail, head
    double cost      # the working cost, which may be rebased
    int arc
    float sign       # EMPTY or FULL


# The arc between a node and its parent.
cdef struct TreeArc:
    double up, down  # how much more can be sent towards the parent, and from it
    int arc
    bint points_up


# A list of arcs with capacities, and a basic flow on them. Nodes are numbered as in the basis.
#
# Each arc is in the tree, or is nonbasic and then either empty or full. The tree is strongly feasible: `up` is positive
# at every node. An artificial arc points up if its node has a surplus or none, and down if it has a deficit.
@cython.final
cdef class Network(Storage):
    cdef Basis basis
    cdef Budget budget
    cdef Arc* arcs
    cdef int entries, free        # in `arcs`; and the first that is free, or -1
    cdef int[::1] first           # by node, the first arc from it
    cdef Nonbasic* nonbasic
    cdef int count, cursor        # of `nonbasic`; and the place that is priced next
    cdef TreeArc* tree            # by node
    cdef double finest            # a power of two that divides every finite capacity
    cdef Block arc_memory, nonbasic_memory, tree_memory

    cdef int clear(self, int m, int n) except -1 nogil
    cdef int expect(self, Py_ssize_t arcs) except -1 nogil
    cdef int add_arc(self, int tail, int head, double cost, Wide capacity) except -1 nogil
    cdef int make_nonbasic(self, int arc, double cost, bint full) except -1 nogil
    cdef int hang(self, int node, double surplus, double potential) except -1 nogil
    cdef int drop_empty_arcs(self, double above) except -1 nogil
    cdef int pivot(self, int place) except -1 nogil
    cdef int read_flows(self) except -1 nogil
    cdef double unplaced(self) except -1 nogil
    cdef int mark_deficit(self) except -1 nogil
    cdef int raise_deficits(self, double amount) except -1 nogil
    cdef int check(self) except -1 nogil

    cdef int _exchange(self, int place, const Exchange* exchange, bint from_source, double amount) except -1 nogil


cdef inline bint is_free(const Arc* arc) noexcept nogil:
    return arc.tail == FREE


cdef inline bint is_full(const Nonbasic* arc) noexcept nogil:
    return arc.sign < 0


cdef inline double tail_potential(Basis basis, int node) noexcept nogil:
    """The u of a node, in a reduced cost of c - u - v. In a general network that is its v, negated."""
    if is_network(basis):
        return -basis.potential[node]
    return basis.cost[node] - basis.potential[basis.parent[node]]


cdef inline double reduced_cost(Basis basis, const Nonbasic* arc) noexcept nogil:
    return arc.cost - tail_potential(basis, arc.tail) - basis.potential[arc.head]


cdef inline double cost_sign(Network network, int node) noexcept nogil:
    """-1 where the basis holds the cost of a node's tree arc negated."""
    return -1 if network.tree[node].points_up and is_network(network.basis) else 1


cdef inline double tree_cost(Network network, int node) noexcept nogil:
    """The working cost of the arc between a node and its parent."""
    return cost_sign(network, node) * network.basis.cost[node]


cdef inline bint has_deficit(Network network, int node) noexcept nogil:
    return network.tree[node].arc == ARTIFICIAL and not network.tree[node].points_up
