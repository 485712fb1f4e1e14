"""The coarse level of Sinkhorn's iteration, which moves mass over long distances.

A sweep passes a surplus only to a node's neighbours. Where the flows form long chains, a small error of one sign along
a chain therefore lasts for thousands of sweeps, and the simplex would have to carry it to the other end. So nodes that
share large flows are joined into groups. Shifting the potentials of a whole group changes only the flows between
groups, and one step of Newton's method finds the shifts that balance them all: a linear system in the Laplacian of
those flows. This is multigrid by aggregation, on two levels (Braess, 1995).
"""

cimport cython
from libc.math cimport fabs, ldexp, sqrt
from libc.string cimport memcpy, memset

from ..base.budget cimport spend
from ..base.common cimport indices, pow2
from ..base.storage cimport Block, Storage, reserve, room_in
from ..simplex.forest cimport group_of
from ..simplex.problem cimport BalancedProblem
from . cimport tuning

# A flow's bits above the place at its other end, so that the largest link is that of the largest flow; 0 for none.
ctypedef unsigned long long Link

cdef float FIRST_OVERSHOOT = 1.5
cdef float BITS_PER_NAT = 1.442695
cdef float NEGLIGIBLE = 1e-6  # a flow, beside masses of about 1; or a share of a group's flows


@cython.final
cdef class CoarseCorrection(Storage):
    def __cinit__(self, BalancedProblem problem):
        self.problem = problem
        self.memory = Block()

    cdef int _allocate(self, Py_ssize_t places) except -1:
        self.group = indices(places)
        return 0

    cdef int prepare(self, Flows flows) except -1 nogil:
        """Form the groups and factor their Laplacian, which then serve for a whole level."""
        cdef Py_ssize_t k
        cdef Entry entry
        self.flows = flows
        reserve(self, flows.places)
        self._form_groups()
        cdef int groups = self.groups
        cdef const int* group = &self.group[0]
        cdef size_t size = (groups + 4) * groups * sizeof(float)
        self.coupling = <float*>memset(room_in(self.memory, size), 0, size)
        self.stiffness = self.coupling + groups * groups
        self.lack = self.stiffness + groups
        self.last_lack = self.lack + groups
        self.shift = self.last_lack + groups
        self.overshoot = FIRST_OVERSHOOT
        for k in range(flows.count):
            entry = flows.entries[k]
            self.coupling[group[entry.origin] * groups + group[entry.destination]] += flow_of(&flows, entry)
        spend(self.problem.budget, 2 * flows.count)
        return self._eliminate()

    cdef int _form_groups(self) except -1 nogil:
        """In each round, every group that is too small joins the one that its largest flow leads to (Boruvka's rule).

        Those that stay far too small have no large flows to others, and are all put into group 0.
        """
        cdef Flows flows = self.flows
        cdef int places = flows.places
        cdef int least = max(min(<int>tuning.GROUP_NODES, places // tuning.LEAST_GROUPS), places // tuning.MOST_GROUPS)
        cdef int* leader = self.problem.scratch.indices(2 * <Py_ssize_t>places)
        cdef int* size = leader + places
        cdef Link* strongest = <Link*>self.problem.scratch.reals(places)
        cdef Entry* strong = <Entry*>room_in(self.memory, (flows.count + 1) * sizeof(Entry))
        cdef Py_ssize_t count = list_strong(&flows, strong)
        cdef int _round, place, own, other
        cdef bint any_small
        for place in range(places):
            leader[place] = place
            size[place] = 1
        for _round in range(tuning.GROUPING_ROUNDS):
            count = keep_between_groups(strong, count, leader)
            memset(strongest, 0, places * sizeof(Link))
            find_strongest(strong, count, strongest)
            spend(self.problem.budget, 3 * count + 10 * <long long>places)
            any_small = False
            for place in range(places):
                own = group_of(leader, place)
                if size[own] >= least or not strongest[place]:
                    continue
                other = group_of(leader, <int>(strongest[place] & 0x7fffffff))
                if other != own:
                    leader[own] = other
                    size[other] += size[own]
                    any_small = any_small or size[other] < least
            for place in range(places):
                leader[place] = group_of(leader, place)
            if not any_small:
                break
        self.groups = 1
        for place in range(places):
            self.group[place] = 0
            if leader[place] == place and 2 * size[place] >= least:
                self.group[place] = self.groups
                self.groups += 1
        for place in range(places):
            self.group[place] = self.group[leader[place]]
        return 0

    cdef int _eliminate(self) except -1 nogil:
        """Gaussian elimination. A pivot is the sum of what is left of its row, so that nothing is ever subtracted."""
        cdef int groups = self.groups
        cdef int p, q
        cdef float total
        cdef float* row
        for p in range(groups):
            for q in range(p + 1, groups):
                self.coupling[p * groups + q] += self.coupling[q * groups + p]
        for p in range(groups):
            row = self.coupling + p * groups
            total = 0
            for q in range(p + 1, groups):
                total += row[q]
            self.stiffness[p] = total if total > NEGLIGIBLE else 0
            for q in range(p + 1, groups):
                if self.stiffness[p] and row[q] > NEGLIGIBLE * total:
                    add_multiple(self.coupling + q * groups + q + 1, row[q] / total, row + q + 1, groups - q - 1)
                    row[q] /= total
                else:
                    row[q] = 0
                self.coupling[q * groups + p] = row[q]
            spend(self.problem.budget, 10 * groups)
        return 0

    cdef double find_shifts(self, const float* total) except -1 nogil:
        """From the columns' sums without their factors, while the rows' sums are right.

        Returns the error that the shifts remove, in thousandths: the root of their energy for each destination.
        """
        cdef int groups = self.groups
        cdef float most = tuning.MOST_JUMP_BITS
        cdef double energy = 0
        cdef float jump
        cdef int p
        self._sum_lacks(total)
        for p in range(groups):
            add_multiple(self.lack + p + 1, self.lack[p], self.coupling + p * groups + p + 1, groups - p - 1)
            self.shift[p] = 0
        self._adapt_overshoot()
        # Each group's shift is the mean of its later neighbours' and a jump. Newton's step is far too long where
        # groups are barely coupled, so it is the jumps that are clipped.
        for p in range(groups - 1, -1, -1):
            jump = BITS_PER_NAT * self.lack[p] / self.stiffness[p] if self.stiffness[p] else 0
            self.last_lack[p] = self.lack[p] if fabs(jump) < most else 0
            energy += jump * self.last_lack[p]
            self.shift[p] += max(-most, min(self.overshoot * jump, most))
            add_multiple(self.shift, self.shift[p], self.coupling + p * groups, p)
        spend(self.problem.budget, groups * groups // 4 + self.flows.places)
        return 1000 * sqrt(energy / self.problem.n)

    cdef void _sum_lacks(self, const float* total) noexcept nogil:
        """A destination without pairs cannot be helped. What it lacks is taken from all groups alike."""
        cdef float whole = 0
        cdef int j, p
        for p in range(self.groups):
            self.lack[p] = 0
        for j in range(self.problem.n):
            if total[j] > 0:
                self.lack[self.group[j]] += self.flows.mass[j] - self.flows.factor[j] * total[j]
        for p in range(self.groups):
            whole += self.lack[p]
        for p in range(self.groups):
            self.lack[p] -= whole / self.groups

    cdef void _adapt_overshoot(self) noexcept nogil:
        """Steps between groups are stiffer than the smooth change that they stand for, and so come out too short.

        The share of its error that the last correction has removed shows by how much.
        """
        cdef float before = 0
        cdef float after = 0
        cdef int p
        for p in range(self.groups):
            if self.stiffness[p]:
                before += self.last_lack[p] * self.last_lack[p] / self.stiffness[p]
                after += self.last_lack[p] * self.lack[p] / self.stiffness[p]
        if before > 0:
            self.overshoot /= max(<float>1 / <int>tuning.MOST_OVERSHOOT, 1 - after / before)
            self.overshoot = max(<float>1, min(self.overshoot, <float>tuning.MOST_OVERSHOOT))

    cdef void limit(self, float* step) noexcept nogil:
        """Take back the steps of destinations that have risen far above their groups.

        Their entries cannot supply them, so they would rise without end, and then draw the flows of many origins.
        """
        cdef float* count = self.lack
        cdef float* total = self.shift
        cdef float mean
        cdef int j, p
        for p in range(self.groups):
            count[p] = 0
            total[p] = 0
        for j in range(self.problem.n):
            if self.group[j]:
                count[self.group[j]] += 1
                total[self.group[j]] += step[j]
        for j in range(self.problem.n):
            mean = total[self.group[j]] / max(<float>1, count[self.group[j]])
            if step[j] > mean + <int>tuning.RUNAWAY_BITS:
                step[j] = mean + <int>tuning.RUNAWAY_STEP

    cdef void apply_shifts(self) noexcept nogil:
        """Scale each group's destinations up and its origins down, which leaves the flows within it as they are."""
        cdef float most = tuning.MOST_SHIFT_BITS
        cdef float mean = 0
        cdef int p, place
        for p in range(self.groups):
            mean += self.shift[p] / self.groups
        for p in range(self.groups):
            self.shift[p] = power_of_two(max(-most, min(self.shift[p] - mean, most)))
        for place in range(self.flows.pitch):
            self.flows.factor[place] = clamped(self.flows.factor[place] * self.shift[self.group[place]])
        for place in range(self.flows.pitch, self.flows.places):
            self.flows.factor[place] = clamped(self.flows.factor[place] / self.shift[self.group[place]])


cdef Py_ssize_t list_strong(const Flows* flows, Entry* strong) noexcept nogil:
    """Write the flows that are large for one of their ends, and return their number."""
    cdef float share = flows.places / (2.0 * flows.count + 1)  # of a node's mass, in a mean entry
    cdef Py_ssize_t count = 0
    cdef Py_ssize_t k
    cdef Entry entry
    for k in range(flows.count):
        entry = flows.entries[k]
        entry.value = flow_of(flows, entry)
        strong[count] = entry
        count += entry.value > share * min(flows.mass[entry.origin], flows.mass[entry.destination])  # without a branch
    return count


cdef Py_ssize_t keep_between_groups(Entry* strong, Py_ssize_t count, const int* leader) noexcept nogil:
    """Let the flows join the leaders of their ends, drop those within a group, and return how many are left."""
    cdef Py_ssize_t kept = 0
    cdef Py_ssize_t k
    cdef Entry entry
    for k in range(count):
        entry = Entry(leader[strong[k].origin], leader[strong[k].destination], strong[k].value)
        strong[kept] = entry
        kept += entry.origin != entry.destination  # without a branch
    return kept


cdef void find_strongest(const Entry* strong, Py_ssize_t count, Link* strongest) noexcept nogil:
    cdef Py_ssize_t k
    cdef Entry entry
    cdef unsigned int bits
    for k in range(count):
        entry = strong[k]
        memcpy(&bits, &strong[k].value, 4)
        strongest[entry.origin] = max(strongest[entry.origin], <Link>bits << 32 | entry.destination)
        strongest[entry.destination] = max(strongest[entry.destination], <Link>bits << 32 | entry.origin)


cdef inline float flow_of(const Flows* flows, Entry entry) noexcept nogil:
    return flows.factor[entry.origin] * entry.value * flows.factor[entry.destination]


cdef inline float clamped(float factor) noexcept nogil:
    """To the range that the kernels keep."""
    return max(<float>pow2(-30), min(factor, <float>pow2(30)))


cdef inline void add_multiple(float* out, float multiple, const float* values, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        out[k] += multiple * values[k]


cdef inline float power_of_two(float x) noexcept nogil:
    """Of an x from -64 on, to four digits. The system's might differ between CPUs."""
    cdef int whole = <int>(x + 64.5) - 64
    x -= whole
    return <float>ldexp(1 + x * (0.69327625 + x * (0.24260406 + x * 0.05508868)), whole)
