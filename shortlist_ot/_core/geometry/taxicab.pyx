"""A taxicab grid as a flow between neighbouring cells.

The same extra mass on both sides of every cell changes no optimal cost, and lets mass travel in short hops. Patches
solve that quickly, where long, tied pairs would defeat them. Joining the hops into paths gives the plan. Ling and
Okada (2007) reduce the problem in the same way.
"""

from libc.math cimport floor, sqrt

import numpy as np

from ..base.budget cimport spend
from ..base.common cimport indices
from ..base.storage cimport reserve
from ..simplex.problem cimport BalancedProblem
from .level cimport Level, add, require_all_destinations


cdef int set_up_transit(Level level, BalancedProblem transit) except -1:
    """Round the level's masses, and set up the problem with the extra ones. Cell k is its node k, and cells + k."""
    cdef int cells = level.problem.cost.reader.width
    cdef int node
    cdef double extra = level.problem.total / sqrt(cells)  # about what passes through a cell
    level.round_masses(level.problem.total + cells * extra)
    reserve(transit, 2 * cells)
    for node in range(2 * cells):
        transit.index[node] = node % cells
        transit.mass[node] = floor(extra / level.unit)
    for node in range(level.nodes):
        transit.mass[level.problem.index[node] + (0 if node < level.n else cells)] += level.mass[node]
    return transit.set_up(cells, cells)


cdef int split_into_paths(Level level, BalancedProblem transit) except -1:
    """Send each origin's mass along the hops, in parcels that are the plan's arcs. Returns whether all arrive."""
    cdef int cells = transit.n
    cdef int ready = 0
    cdef int done = 0
    cdef int node, cell, hop, target
    cdef int[::1] first_hop = np.full(cells, -1, np.intc)  # hops go by their nodes
    cdef int[::1] next_hop = indices(2 * cells)
    cdef int[::1] awaited = np.zeros(cells, np.intc)
    cdef int[::1] queue = indices(cells)
    cdef int[::1] destination = np.full(cells, -1, np.intc)
    cdef int[::1] pile = np.full(cells + 1, -1, np.intc)  # of parcels
    cdef int[::1] below = indices(level.nodes + 2 * cells)
    require_all_destinations(transit)
    reserve(level, below.shape[0])
    with nogil:
        for node in range(2 * cells):
            cell = max(node, transit.basis.parent[node]) - cells
            target = min(node, transit.basis.parent[node])
            if cell != cells and cell != target and transit.basis.flow[node] > 0:
                next_hop[node] = first_hop[cell]
                first_hop[cell] = node
                awaited[target] += 1
        for node in range(level.nodes):
            cell = level.problem.index[node]
            if node < level.n:
                destination[cell] = node
                level.estimate[node] = transit.basis.potential[cell]
            else:
                pile[cell] = <int>level.count
                below[level.count] = -1
                add(level, node, -1, level.mass[node])
        for cell in range(cells):
            if awaited[cell] == 0:
                queue[ready] = cell
                ready += 1

        while done < ready:
            cell = queue[done]
            done += 1
            if destination[cell] >= 0:
                move(level, &pile[cell], &pile[cells], &below[0], level.mass[destination[cell]], destination[cell])
            hop = first_hop[cell]
            while hop >= 0:
                target = min(hop, transit.basis.parent[hop])
                move(level, &pile[cell], &pile[target], &below[0], transit.basis.flow[hop], -1)
                awaited[target] -= 1
                hop = next_hop[hop]
                if awaited[target] == 0:
                    queue[ready] = target
                    ready += 1
            spend(level.problem.budget, 10)
        for node in range(level.count):
            if level.arcs[node].destination < 0:
                return False
    return True


cdef int move(Level level, int* source, int* target, int* below, double mass, int destination) except -1 nogil:
    """Move so much from the top of one pile to another, cutting the last parcel in two."""
    cdef int moved = 0
    cdef int parcel
    while mass > 0 and source[0] >= 0:
        parcel = source[0]
        if level.arcs[parcel].flow > mass:
            level.arcs[parcel].flow -= mass
            add(level, level.arcs[parcel].origin, -1, mass)
            parcel = <int>level.count - 1
        else:
            source[0] = below[parcel]
        below[parcel] = target[0]
        target[0] = parcel
        level.arcs[parcel].destination = destination
        mass -= level.arcs[parcel].flow
        moved += 1
    return spend(level.problem.budget, 20 + 5 * <long long>moved)
