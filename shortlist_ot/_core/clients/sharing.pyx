"""Shares the flows of a merged node out among the nodes that it stands for.

Those nodes all have the same costs, so any way of sharing is optimal. The northwest corner rule adds only one flow for
each further node. Both lists are taken from light to heavy, so that the heaviest node takes up the rounding errors.
"""

from libc.math cimport fabs

import numpy as np

from ..base.common cimport indices, pow2, reals

# A flow and a weight that differ by this share of the smaller are equal but for rounding.
cdef double ROUNDING = pow2(-42)


def shared_out(flows, ends, weights, groups, bint whole):
    """Split flows that end at groups into flows that end at the groups' nodes.

    Returns the new flows, their nodes, and for each the place of the flow that it is part of. If the numbers are
    `whole`, none is taken for rounding.
    """
    cdef const int[::1] arcs = np.lexsort((flows, ends)).astype(np.intc)
    cdef const int[::1] nodes = np.lexsort((weights, groups)).astype(np.intc)
    cdef const int[::1] end = ends
    cdef const int[::1] group = groups
    cdef const double[::1] flow = flows
    cdef const double[::1] weight = weights
    cdef double[::1] parts = reals(len(arcs) + len(nodes))
    cdef int[::1] owners = indices(len(parts))
    cdef int[::1] origins = indices(len(parts))
    cdef int count = 0
    cdef int place = 0
    cdef int arc, node
    cdef double room = weight[nodes[0]]
    cdef double left, near
    cdef bint is_last
    for arc in arcs:
        left = flow[arc]
        while left > 0:
            node = nodes[place]
            is_last = place + 1 == len(nodes) or group[nodes[place + 1]] != group[node]
            if group[node] != end[arc] or not (room > 0 or is_last):
                place += 1
                room = weight[nodes[place]]
                continue
            near = 0 if whole else ROUNDING * min(flow[arc], weight[node])
            parts[count] = left if is_last or left <= room + near else room
            owners[count] = node
            origins[count] = arc
            left -= parts[count]
            room = 0 if fabs(room - parts[count]) <= near else room - parts[count]
            count += 1
    return np.asarray(parts[:count]), np.asarray(owners[:count]), np.asarray(origins[:count])
