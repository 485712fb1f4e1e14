"""Improves a level's plan patch by patch, from small patches to the whole.

A pivot costs time in proportion to its tree, but most are local. Each size of patch is laid twice, the second time
across the borders of the first. Patches are independent, so the plan is the same for any number of threads.
This is domain decomposition, as in Bonafini and Schmitzer (2021).
"""

cimport cython
from cpython.object cimport PyObject
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from libc.string cimport memcpy

import numpy as np

from ..base.budget cimport Budget, spend
from ..base.common cimport indices, reals, require
from ..base.route cimport Route
from ..base.sizes cimport FIRST_PATCH
from ..base.sorting cimport argsort
from ..base.storage cimport Storage, reserve
from ..scans.scanner cimport Scanner
from ..scans.thread_pool cimport BATCH, Job
from ..simplex.forest cimport add_arc
from ..simplex.problem cimport BalancedProblem, allocate_if_allowed, take
from .level cimport Level, Shipment
from .patch cimport NEIGHBOURS, NO_PIVOTS, Effort, PatchSolver
from .tuning cimport FEWEST_PATCHES, PATCH_GROWTH

from ..simplex.gap import GapReached


@cython.final
cdef class Patches(Storage):
    def __cinit__(self, Level level):
        cdef int helpers = 0 if level.problem.pool is None else level.problem.pool.helpers
        self.level = level
        self.label = indices(level.nodes)
        self.solvers = [PatchSolver(level) for _ in range(1 + helpers)]

    cdef int improve(self, str name) except -1:
        """Every stage short of the whole; returns how many. `name` is the level's, for the progress bar."""
        cdef Level level = self.level
        cdef int m = level.problem.m - 1 if level.dummy_origin >= 0 else level.problem.m
        cdef int axis
        cdef int[::1] spare = indices(m)
        cdef double[::1] keys
        self.ranked = indices((level.d, m))
        self.extent = reals(level.d)
        for axis in range(level.d):
            keys = np.array(level.position[level.n:level.n + m, axis])
            with nogil:
                argsort(&keys[0], m, &self.ranked[axis, 0], &spare[0], level.problem.budget)
            self.extent[axis] = keys[self.ranked[axis, m - 1 - m // 10]] - keys[self.ranked[axis, m // 10]]
        size = <int>FIRST_PATCH
        stages = []
        while size * <int>FEWEST_PATCHES <= m:
            stages += [(size, 0), (size, 0.5)]
            size *= <int>PATCH_GROWTH
        for done, (size, stagger) in enumerate(stages):
            level.problem.budget.stage = f"{name}, stage {done + 1}/{len(stages) + 2}"
            self._stage(self._partition(size, stagger))
            if level.is_within_gap():
                self._take_out_cycles()
                raise GapReached("gap")
        level.problem.budget.stage = f"{name}, stage {len(stages) + 1}/{len(stages) + 2}"
        return len(stages)

    cdef int finish(self, double* v, Effort effort) except -1:
        """Make the whole plan one patch, and leave it in the problem's forest, with its potentials there and in v."""
        cdef Level level = self.level
        cdef BalancedProblem problem = level.problem
        cdef PatchSolver patch = self.solvers[0]
        cdef int count, node
        reserve(self, 2 * level.count)
        self.solved = <Shipment*>&self.memory[0]
        with nogil:
            count = patch.solve(level.arcs, level.count, self.solved, effort, problem.budget)
            require(patch.nodes == level.nodes, "a level's plan reaches all its nodes")
            if patch.toured:
                take(problem, Route.EULER_TOUR)
            if not self._copy_plan(count):
                self._allocate_allowed_arcs(patch)
            for node in range(level.nodes):
                problem.forest.potential[patch.node[node]] = patch.potential(node)
                spend(problem.budget, 10)
            memcpy(v, &problem.forest.potential[0], level.n * sizeof(double))
        return 0

    cdef int _take_out_cycles(self) except -1:
        """At no extra cost, so that the level's plan can be made a basis as it is."""
        cdef Level level = self.level
        cdef PatchSolver patch = self.solvers[0]
        reserve(self, 2 * level.count)
        self.solved = <Shipment*>&self.memory[0]
        with nogil:
            level.count = patch.solve(level.arcs, level.count, self.solved, NO_PIVOTS, level.problem.budget)
            memcpy(level.arcs, self.solved, level.count * sizeof(Shipment))
        return 0

    cdef int _copy_plan(self, int count) except -1 nogil:
        """Make the solved arcs the forest. Returns false at one that the problem cannot have."""
        cdef int k, i, j, node
        cdef double cost, flow
        for k in range(count):
            i = self.solved[k].origin - self.level.n
            j = self.solved[k].destination
            cost = self.level.problem.cost.at(i, j)
            flow = self.solved[k].flow * self.level.unit
            if not (cost < INFINITY and flow > 0):
                return False
            add_arc(self.level.problem.forest, i, j, flow, cost)
            spend(self.level.problem.budget, 30)
        for node in range(self.level.nodes):
            self.level.problem.forest.residual[node] = 0
        return True

    cdef int _allocate_allowed_arcs(self, PatchSolver patch) except -1 nogil:
        """Fill the patch's tree from its leaves up, but for its forbidden pairs, whose mass is left unplaced.

        Patches take an infinite penalty for a large one, and so may ship along such a pair.
        """
        cdef int k, node, above, i, j
        self.level.problem.forest.clear(self.level.problem.m, self.level.n, &self.level.problem.mass[0])
        patch.leave_tour()
        for k in range(patch.basis.list_nodes() - 1, -1, -1):
            node = patch.basis.order[k]
            above = patch.basis.parent[node]
            if above == patch.basis.root:
                continue
            i = patch.node[max(node, above)] - self.level.n
            j = patch.node[min(node, above)]
            allocate_if_allowed(self.level.problem, i, j)
            spend(self.level.problem.budget, 30)
        return 0

    cdef int _allocate(self, Py_ssize_t arcs) except -1:
        self.memory = reals(2 * arcs)
        return 0

    cdef int _partition(self, double size, double stagger) except -1:
        """Label the origins: cut them into slabs of equal counts along one axis, those along the next, and so on.

        Returns the number of labels.
        """
        cdef int m = <int>self.ranked.shape[1]
        cdef int labels = 1
        cdef int axis, slabs, k, i
        cdef int* label = &self.label[self.level.n]
        cdef int[::1] total, seen
        cdef double offset, share
        cuts = [1] * self.level.d
        while np.prod(cuts) * size < 0.95 * m:
            cuts[np.argmax(np.divide(self.extent, cuts))] += 1
        self.label[:] = 0
        for axis, slabs in enumerate(cuts):
            total = np.bincount(self.label[self.level.n:self.level.n + m]).astype(np.intc)
            seen = np.zeros(labels, np.intc)
            offset = stagger if slabs > 1 else 0
            with nogil:
                for k in range(m):
                    i = self.ranked[axis, k]
                    seen[label[i]] += 1
                    share = (seen[label[i]] - 0.5) / total[label[i]]
                    label[i] = label[i] * (slabs + 1) + <int>(share * slabs + offset)
                spend(self.level.problem.budget, 10 * <long long>m)
            labels *= slabs + 1
        return labels

    cdef int _label_destinations(self, int unplaced) except -1 nogil:
        """The dummy origin's arcs go to the patch that serves their destination or a neighbour, else to `unplaced`."""
        cdef Py_ssize_t arc
        cdef int j, k, other
        for j in range(self.level.n):
            self.label[j] = unplaced
        for arc in range(self.level.count):
            j = self.level.arcs[arc].destination
            if self.level.arcs[arc].origin != self.level.dummy_origin and j != self.level.dummy_destination:
                self.label[j] = self.label[self.level.arcs[arc].origin]
        for j in range(self.level.n):
            if self.label[j] != unplaced:
                continue
            for k in range(self.level.degree):
                other = self.label[self.level.neighbour[j, k]]
                self.label[j] = other if other != unplaced else self.label[j]
            spend(self.level.problem.budget, 10)
        return 0

    cdef int _stage(self, int patches) except -1:
        cdef Level level = self.level
        cdef Py_ssize_t count = 0
        cdef Py_ssize_t k, size
        cdef int patch
        self.start = np.zeros(patches + 3, np.intp)
        self.found = np.zeros(patches + 1, np.intp)
        reserve(self, max(3 * level.count, 5 * <Py_ssize_t>level.nodes))  # stages differ, and new pages are dear
        self.given = <Shipment*>&self.memory[0]
        self.solved = <Shipment*>&self.memory[2 * level.count]
        with nogil:
            if level.dummy_origin >= 0:
                self._label_destinations(patches)
            for k in range(level.count):
                self.start[patch_of(self, level.arcs[k]) + 2] += 1
            for patch in range(patches + 1):
                self.start[patch + 2] += self.start[patch + 1]
            for k in range(level.count):
                patch = patch_of(self, level.arcs[k])
                self.given[self.start[patch + 1]] = level.arcs[k]
                self.start[patch + 1] += 1
            spend(level.problem.budget, 10 * level.count)

            if level.problem.budget.max_pivots < LLONG_MAX:  # which only one thread can keep to
                for patch in range(patches + 1):
                    self._solve(patch, 0, level.problem.budget)
            else:
                level.problem.submit(Job(solve_patch, <void*>self, 0, BATCH * (patches + 1)), 4 * level.nodes)
                level.problem.complete()

            for patch in range(patches + 1):
                count += self.found[patch]
            reserve(level, count)
            level.count = 0
            for patch in range(patches + 1):
                size = self.found[patch] * sizeof(Shipment)
                memcpy(level.arcs + level.count, self.solved + 2 * self.start[patch], size)
                level.count += self.found[patch]
        return 0

    cdef int _solve(self, int patch, int thread, Budget budget) except -1 nogil:
        cdef Py_ssize_t begin = self.start[patch]
        cdef Py_ssize_t count = self.start[patch + 1] - begin
        if count:
            self.found[patch] = (<PatchSolver>list_item(<PyObject*>self.solvers, thread)).solve(
                self.given + begin, count, self.solved + 2 * begin, NEIGHBOURS, budget
            )
        return 0


cdef extern from "Python.h":
    PyObject* list_item "PyList_GET_ITEM" (PyObject* items, Py_ssize_t index) noexcept nogil


cdef inline int patch_of(Patches patches, Shipment arc) noexcept nogil:
    return patches.label[arc.destination if arc.origin == patches.level.dummy_origin else arc.origin]


cdef int solve_patch(void* patches, Scanner scanner, int top, int end) except -1 nogil:
    """Each batch of the job stands for one patch."""
    return (<Patches>patches)._solve(top // BATCH, scanner.thread, scanner.budget)
