"""What the main loop needs of a problem: its arcs, the flows on them, and pivots.

There are two kinds. `FreeArcs` are the pairs of a transport problem without bounds, and `BoundedArcs` have capacities.
Each has its own pivot, since one that allows for capacities is several times slower where there are none.

A node is in deficit if the artificial arc that its subtree hangs from carries demand that is not met yet.
"""


class Infeasible(Exception):
    """No flow meets the demands. The nodes that are marked as in deficit cannot get what they need."""


cdef int left_to_subclasses() except -1 nogil:
    with gil:
        raise NotImplementedError


cdef class Arcs:
    cdef int start(self) except -1 nogil:
        """Build a first basis, which may leave mass unplaced."""
        return left_to_subclasses()

    # Pivots

    cdef int pivot(self) except -1 nogil:
        """Pivot until none of the arcs that are priced is a candidate."""
        return left_to_subclasses()

    cdef int list_candidates(self) except -1 nogil:
        """If pivot() prices only a list, add candidates among the other arcs to it. Returns whether there were any."""
        return False

    cdef int move_mass(self, double last_raise) except -1 nogil:
        """Make most of the pivots that the last raise calls for, or the start if that is 0. See `moves_roughly`."""
        return left_to_subclasses()

    # Placing the mass

    cdef double unplaced(self) except -1 nogil:
        """The mass that the artificial arcs carry from surpluses to deficits."""
        return left_to_subclasses()

    cdef double cheapest_into_deficit(self, double last_raise) except? -1 nogil:
        """Mark the nodes in deficit. Returns the lowest reduced cost at which an arc could bring them more, or inf."""
        return left_to_subclasses()

    cdef double raise_deficits(self, double cheapest, double last_raise) except -1 nogil:
        """Raise the artificial costs of the deficits by enough to let that arc enter, and return by how much."""
        return left_to_subclasses()

    cdef int compute_flows(self) except -1 nogil:
        """Work out the flows of the basis exactly. Returns whether they leave no more than rounding explains."""
        return left_to_subclasses()

    cdef int rebuild(self) except -1 nogil:
        """Make the computed flows the pivots' own. What they leave over hangs on artificial arcs."""
        return left_to_subclasses()

    cdef int cure_shortage(self) except -1 nogil:
        """No arc enters the deficit, and the computed flows leave mass over. Build a new basis, or raise Infeasible."""
        return left_to_subclasses()

    # The exact finish

    cdef int tree_costs(self, double* costs) except -1 nogil:
        """By node, replace the rebased cost of its arc in the tree by the cost itself. Artificial arcs are skipped."""
        return left_to_subclasses()

    cdef int are_optimal(self, double reached) except -1 nogil:
        """Whether no arc is a candidate under the exact potentials, after pivots have left none below -reached."""
        return left_to_subclasses()

    cdef int stop_within_gap(self) except -1 nogil:
        """Only candidates within the tolerance are left. Stop, as at a limit, if the caller's gap allows for those."""
        return 0

    cdef int rebase(self, bint first) except -1 nogil:
        """Make the working costs the reduced costs under the exact potentials."""
        return left_to_subclasses()

    cdef int unrebase(self) except -1 nogil:
        """Go back to the costs themselves. Only restart_from_plan() lets the pivots go on after this."""
        return left_to_subclasses()

    cdef const double* node_weights(self) noexcept nogil:
        """By node, the flow that passes it."""
        return NULL

    cdef double absolute_cost(self, double share) except -1 nogil:
        """The sum of flow times the magnitude of the cost, with each flow scaled by `share`."""
        return left_to_subclasses()

    cdef int restart_from_plan(self) except -1 nogil:
        """Take the arcs at a bound out of the basis, and start the potential of each tree that is left from zero."""
        return left_to_subclasses()
