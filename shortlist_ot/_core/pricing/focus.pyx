"""The lists that are worth pricing while candidates are rare.

A pivot often changes little: one small component of a sparse problem, or the few origins on a border between two
destinations of a tall one. A search through all lists for each such pivot would take quadratic time. So pricing
narrows to the lists that are nearest to having a candidate, again and again if need be, and widens when those have
none. Clarkson's method for linear programs with many constraints (1995) works in the same way.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from ..base.budget cimport heed_ctrl_c
from ..base.common cimport indices
from ..base.kernels cimport RANKED
from ..base.quantile cimport at_rank
from ..base.storage cimport Storage, reserve
from ..scans.scanner cimport hashed_index
from ..scans.shortlists cimport Shortlists
from ..simplex.basis cimport Basis, origin_potential

cdef enum:
    KEPT_ONE_IN = 8


@cython.final
cdef class Focus(Storage):
    cdef int _allocate(self, Py_ssize_t m) except -1:
        self.slot = indices(m)
        return 0

    cdef int reset(self, int m) except -1 nogil:
        cdef int k
        reserve(self, m)
        self.count = m
        self.depth = 0
        for k in range(m):
            self.slot[k] = k
        return 0

    cdef int narrow(self, Shortlists lists, Basis basis) except -1 nogil:
        """Keep the lists with a candidate, and the nearest of the others. Returns whether that leaves few enough."""
        cdef double[RANKED] probes
        cdef int kept = 0
        cdef int k, slot
        for k in range(RANKED):
            probes[k] = nearest(lists, basis, self.slot[hashed_index(k + 1, self.count)])
        cdef double limit = max(0.0, at_rank(probes, RANKED, RANKED // KEPT_ONE_IN))
        for k in range(RANKED):
            if probes[k] < limit:
                kept += 1
        if limit == 0 and 2 * kept >= RANKED:  # candidates are not rare
            return False
        if limit > 0 and kept == 0:  # the nearest lists tie
            return False
        kept = 0
        for k in range(self.count):
            slot = self.slot[k]
            self.slot[k], self.slot[kept] = self.slot[kept], slot
            kept += nearest(lists, basis, slot) < limit  # without a branch
        heed_ctrl_c(self.count)
        if not 0 < 2 * kept <= self.count:
            return False
        self.wider[self.depth] = self.count
        self.count = kept
        self.depth += 1
        return True

    cdef bint widen(self) noexcept nogil:
        """Undo the last narrowing, if there is one."""
        cdef int k
        if not self.depth:
            return False
        self.depth -= 1
        self.count = self.wider[self.depth]
        if self.depth == 0:  # in order again, as they lie in memory
            for k in range(self.count):
                self.slot[k] = k
        return True


cdef inline double nearest(Shortlists lists, Basis basis, int slot) noexcept nogil:
    """The least reduced cost in a list, of the pairs that are not tight."""
    cdef double lowest = INFINITY
    cdef double u = origin_potential(basis, lists.owner[slot])
    cdef double reduced
    cdef Py_ssize_t entry
    for entry in range(slot * lists.width, slot * lists.width + lists.length[slot]):
        reduced = lists.cost[entry] - basis.potential[lists.column[entry]] - u
        lowest = min(lowest, reduced if fabs(reduced) > basis.tolerance else INFINITY)
    return lowest
