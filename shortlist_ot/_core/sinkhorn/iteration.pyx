"""Sinkhorn's iteration, with an epsilon that halves from level to level.

It scales the rows and the columns of the kernel in turn until they sum to the weights (Sinkhorn and Knopp, 1967;
Cuturi, 2013). As epsilon falls, the flows approach an optimal plan and the factors its potentials (Schmitzer,
"Stabilized sparse scaling algorithms", 2019). It runs in single precision and only steers: the simplex takes its plan
as it takes any other.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from ..base cimport kernels
from ..base.budget cimport spend
from ..base.common cimport indices, pow2, reals, unset
from ..base.kernels cimport SinkhornLoops
from ..base.logarithm cimport logarithm
from ..base.magnitudes cimport LARGEST_ESTIMATE
from ..base.storage cimport Block, Storage, reserve, room_in
from ..scans.shortlists cimport coprime_step
from ..simplex.problem cimport BalancedProblem
from . cimport tuning
from .coarse cimport CoarseCorrection, Entry, Flows

cdef extern from "math.h" nogil:
    float sqrtf(float) noexcept


cdef inline const SinkhornLoops* loops() noexcept nogil:
    return kernels.active.sinkhorn


@cython.final
cdef class Sinkhorn(Storage):
    def __cinit__(self, BalancedProblem problem):
        self.problem = problem
        self.coarse = CoarseCorrection(problem)
        self.matrix = Block()
        self.memory = Block()
        self.spare_memory = Block()

    cdef int _allocate(self, Py_ssize_t places) except -1:
        self.mass, self.factor, self.total, self.damping, self.least = unset((5, places), "f")
        self.potential = reals(places)
        self.found = indices(places)
        return 0

    cdef int begin(self, const double* v, Py_ssize_t entries) except -1 nogil:
        """With an empty kernel that has room for so many entries."""
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef int k
        cdef double unit = 0.5 * (m + n) / self.problem.total
        self.pitch = (n + 7) & ~7
        self.places = self.pitch + ((m + 7) & ~7)
        self.count = 0
        self.kernel = NULL
        self.two_levels = False
        reserve(self, self.places)
        self.entries = <Entry*>room_in(self.memory, entries * sizeof(Entry))
        self.room = entries
        self.reserve_spare(min(entries, INTERLEAVED * <Py_ssize_t>n + 1))
        for k in range(self.places):
            self.mass[k] = 0
            self.potential[k] = 0
            self.total[k] = 0
        for k in range(n):
            self.mass[k] = <float>(self.problem.mass[k] * unit)
            self.potential[k] = v[k]
        for k in range(m):
            self.mass[self.pitch + k] = <float>(self.problem.mass[n + k] * unit)
        for k in range(self.places):
            self.mass[k] = self.factor[k] = max(self.mass[k], <float>pow2(-16))
            self.least[k] = <float>pow2(-tuning.SIGNIFICANT_BITS) * self.mass[k]
        for k in range(self.places):
            self.damping[k] = 1 / sqrtf(sqrtf(self.mass[k]))
        return 0

    cdef int begin_matrix(self) except -1 nogil:
        """After begin(), make the kernel a matrix, for the caller to fill."""
        cdef char* memory = <char*>room_in(self.matrix, 4 * <Py_ssize_t>self.pitch * (self.places - self.pitch) + 32)
        self.kernel = <float*>(memory + (-<size_t>memory & 31))
        return 0

    cdef int reserve_spare(self, Py_ssize_t count) except -1 nogil:
        self.spare = <Entry*>room_in(self.spare_memory, count * sizeof(Entry))
        return 0

    cdef Convergence run_levels(self, double* v, bint rough) except INTERRUPTED nogil:
        """From the first kernel and its epsilon; otherwise as GibbsKernel.of_rows()."""
        cdef int list_error = tuning.SMALL_LIST_ERROR if self.kernel else tuning.LIST_ERROR
        cdef bint may_extrapolate = self.kernel != NULL and not rough
        cdef int level
        cdef double error
        self.rough = rough
        self.spread = INFINITY
        self.stalled = 0
        if not self._finish_level(self._sweep(1), list_error) < tuning.LARGE_ERROR:
            return FAILED if self.kernel else DIVERGED
        for level in range(1, tuning.MOST_LEVELS):
            if self._is_sharp_enough():
                break
            self._next_level(may_extrapolate and level > 1)  # the first level has mended the estimate
            error = self._sweep(1)
            self._note_spread()
            if not self._finish_level(error, list_error) < tuning.LARGE_ERROR:
                return FAILED
        self._hand_over(v)
        return CONVERGED

    cdef void _next_level(self, bint extrapolates) noexcept nogil:
        """Halve epsilon. A matrix gives way to a list of entries once few of its pairs carry flow."""
        if self.kernel and not self.rough and self._list_would_do():
            self._list_flows()
        self._halve_epsilon(extrapolates)

    cdef bint _list_would_do(self) noexcept nogil:
        """The spread is that of the narrow rows. Others may still be so wide that none of their flows is listed."""
        cdef int m = self.problem.m
        cdef int probes = min(m, <int>tuning.LOST_PROBES)
        cdef double lost = probes
        cdef double share
        cdef const float* row
        cdef int probe, i, k
        if not tuning.CELLS_PER_FLOW * self.spread < min(m, self.problem.n):
            return False
        for probe in range(probes):
            i = <int>(<Py_ssize_t>probe * m // probes)
            row = self.kernel + <Py_ssize_t>i * self.pitch
            share = self.factor[self.pitch + i] / self.mass[self.pitch + i]
            for k in range(self._find_significant(i)):
                lost -= share * row[self.found[k]] * self.factor[self.found[k]]
        return 100 * lost < tuning.MOST_LOST_PERCENT * probes

    cdef void _note_spread(self) noexcept nogil:
        """A level's first sweep shows about how many pairs shared the flow of a node of the larger side before."""
        cdef int m = self.problem.m
        cdef int n = self.problem.n
        cdef float whole = <float>sqrt(min(m, n) / <double>max(m, n))
        cdef float shares = 0
        cdef double before = self.spread
        cdef int k
        for k in range(self.pitch, self.pitch + m):
            shares += min(whole, 1 / self.factor[k])
        self.spread = m * whole / shares
        self.stalled = self.stalled + 1 if 100 * before < tuning.STALLED_PERCENT * self.spread else 0

    cdef double _finish_level(self, double error, int list_error) except -1 nogil:
        """After a first sweep with this error, sweep as often as the kind of kernel calls for. Returns the error."""
        if self.two_levels and self.spread > <int>tuning.CORRECTED_SPREAD:
            return self._converge_on_two_levels(tuning.LIST_CYCLES)
        if not self.kernel:
            return self._converge(error, list_error, tuning.LIST_SWEEPS)
        if self.rough:  # a sample's small errors, all of one sign along the way, would add up in the estimate
            return self._converge(error, tuning.SAMPLE_ERROR, tuning.SAMPLE_SWEEPS)
        return self._converge(error, tuning.MATRIX_ERROR, tuning.MATRIX_SWEEPS)

    cdef bint _is_sharp_enough(self) noexcept nogil:
        """Whether further levels would gain nothing, since the flows have reached ties or are few enough."""
        cdef Py_ssize_t nodes = self.problem.m + self.problem.n
        cdef int patience = 1 if self.spread >= tuning.WIDE_SPREAD else 0  # levels that may stall
        if self.rough and tuning.FLAT_ONE_IN * self.spread > self.problem.n:
            patience += tuning.FLAT_LEVELS
        if self.stalled > patience:
            return True
        if self.rough and self.spread < tuning.ROUGH_SPREAD:
            return True
        return not self.kernel and 100 * self.count < tuning.FINAL_ENTRIES * nodes

    cdef void _hand_over(self, double* v) noexcept nogil:
        """Write v, put u into the forest, and list the flows if they are needed."""
        cdef int n = self.problem.n
        cdef int k
        cdef double u
        self.problem.profile.tied_flows = self.stalled > 0 and self.spread >= tuning.ROUGH_SPREAD
        if self.problem.profile.tied_flows or not self.rough:
            if self.kernel:
                self._list_flows()
            self._prune(False)
        self._absorb()
        for k in range(n):
            v[k] = self.potential[k]
        for k in range(self.problem.m):
            u = self.potential[self.pitch + k]
            self.problem.forest.potential[n + k] = u if fabs(u) < LARGEST_ESTIMATE else 0  # an origin may have no pairs

    cdef double run_first_level(self, double* v) except -1 nogil:
        """Run only the first level, and move v by its result whether it converges or not. Returns the error."""
        cdef float* step = &self.total[0]
        cdef int j
        self._sweep(1)
        cdef double error = self._converge_on_two_levels(tuning.DRAWN_CYCLES)
        for j in range(self.problem.n):
            step[j] = logarithm(self.factor[j] / self.mass[j])
        self.coarse.limit(step)
        for j in range(self.problem.n):
            v[j] += self.epsilon * step[j]
        return error

    cdef double _converge_on_two_levels(self, int cycles) except -1 nogil:
        """After a first sweep, run up to so many cycles of a coarse correction and a few sweeps. Returns the error."""
        cdef int _cycle, _sweep
        cdef double smooth_error
        cdef double error = 0
        self.coarse.prepare(Flows(self.entries, self.count, self.pitch, self.places, &self.mass[0], &self.factor[0]))
        for _cycle in range(cycles):
            self._sum_columns(1)
            smooth_error = self.coarse.find_shifts(&self.total[0])
            error = self._rescale_columns(1)
            if max(error, smooth_error) < <int>tuning.CYCLE_ERROR:
                break
            self.coarse.apply_shifts()
            for _sweep in range(tuning.CYCLE_SWEEPS):
                error = self._sweep(tuning.CYCLE_BOLDNESS)
        return error

    cdef double _converge(self, double error, int goal, int sweeps) except -1 nogil:
        """After a first sweep with this error, go on until it is below `goal`, up to so many sweeps in all."""
        cdef int boldness = tuning.BOLDNESS if sweeps > tuning.MATRIX_SWEEPS else tuning.BOLDNESS // 2
        cdef int _sweep
        for _sweep in range(1, sweeps):
            if error < goal:
                break
            error = self._sweep(boldness if error < tuning.LARGE_ERROR else 1)
        return error

    cdef double _sweep(self, float boldness) except -1 nogil:
        """Rescale the rows, and then the columns. Returns the error of those, in thousandths."""
        self._sum_columns(boldness)
        return self._rescale_columns(boldness)

    cdef int _sum_columns(self, float boldness) except -1 nogil:
        """Rescale the rows, and leave in `total` the sums of the columns without their factors."""
        cdef int pitch = self.pitch
        cdef int height = self.places - pitch
        cdef float* factor = &self.factor[0]
        cdef float* total = &self.total[0]
        cdef const Entry* entries = self.entries
        cdef Py_ssize_t k
        if self.kernel:
            loops().sweep(self.kernel, height, pitch, factor + pitch, &self.mass[pitch], factor, total, boldness)
        else:
            for k in range(self.count):
                total[entries[k].origin] += entries[k].value * factor[entries[k].destination]
            loops().rescale(factor + pitch, total + pitch, &self.mass[pitch], height, boldness)
            for k in range(self.count):
                total[entries[k].destination] += entries[k].value * factor[entries[k].origin]
        return spend(self.problem.budget, height * pitch // 8 if self.kernel else 2 * self.count)

    cdef double _rescale_columns(self, float boldness) noexcept nogil:
        cdef float error = loops().rescale(&self.factor[0], &self.total[0], &self.mass[0], self.pitch, boldness)
        return 1000 * error / self.problem.n

    cdef void _halve_epsilon(self, bint extrapolates) noexcept nogil:
        """The potentials move about in proportion to epsilon, so each level needs much the same factors as the last.

        If it `extrapolates`, the destinations begin with those to the power 3/4. Less than all lets errors die down.
        """
        cdef int kept = self.problem.n if extrapolates else 0
        cdef float last
        cdef int k
        self._absorb()
        if self.kernel:
            loops().square(self.kernel, self.places - self.pitch, self.pitch, &self.factor[self.pitch], &self.factor[0])
        else:
            self._prune(True)
        self.epsilon /= 2
        for k in range(kept):
            last = self.factor[k] / self.damping[k]
            self.factor[k] = sqrtf(last * sqrtf(last))
        for k in range(kept, self.places):
            self.factor[k] = 1

    cdef void _absorb(self) noexcept nogil:
        """Move the factors into the potentials. Damping keeps the squares of the flows on the scale of the masses."""
        cdef float* factor = &self.factor[0]
        cdef double epsilon = self.epsilon
        cdef Py_ssize_t k
        for k in range(self.places):
            factor[k] *= self.damping[k]
        for k in range(self.places):
            self.potential[k] += epsilon * logarithm(factor[k])

    cdef int _find_significant(self, int i) noexcept nogil:
        """Put the destinations of the significant flows in this row of the matrix into `found`, and count them."""
        cdef const float* row = self.kernel + <Py_ssize_t>i * self.pitch
        cdef int place = self.pitch + i
        cdef int k
        for k in range(self.problem.n, self.pitch):
            self.factor[k] = 0
        return loops().significant(
            row, self.factor[place], &self.factor[0], self.least[place], &self.least[0], self.pitch, &self.found[0]
        )

    cdef void _list_flows(self) noexcept nogil:
        """Replace the matrix by its entries with significant flows, as far as there is room."""
        cdef int m = self.problem.m
        cdef int top, i, k, length
        cdef int count
        cdef const float* row
        for top in range((m + INTERLEAVED - 1) // INTERLEAVED):
            count = 0
            for i in range(top * INTERLEAVED, min(m, (top + 1) * INTERLEAVED)):
                row = self.kernel + <Py_ssize_t>i * self.pitch
                length = <int>min(self._find_significant(i), self.room - self.count - count)
                for k in range(length):
                    self.spare[count + k] = Entry(self.pitch + i, self.found[k], row[self.found[k]])
                count += length
            self.interleave(count)
        self.kernel = NULL

    cdef void _prune(self, bint square) noexcept nogil:
        """Keep the significant flows, or their squares."""
        cdef Py_ssize_t kept = 0
        cdef Py_ssize_t k
        cdef Entry entry
        cdef Entry* entries = self.entries
        cdef const float* factor = &self.factor[0]
        cdef const float* least = &self.least[0]
        cdef float flow
        for k in range(self.count):
            entry = entries[k]
            flow = min(factor[entry.origin] * entry.value * factor[entry.destination], <float>pow2(30))
            entry.value = flow * flow if square else flow
            entries[kept] = entry
            kept += flow > min(least[entry.origin], least[entry.destination])  # without a branch
        self.count = kept

    cdef void interleave(self, int count) noexcept nogil:
        """Append the spare entries, scattered, since a sum would wait for the last if both were of one row."""
        cdef int source = 0
        cdef int k, step
        step = coprime_step(count) if count else 0
        for k in range(count):
            self.entries[self.count + k] = self.spare[source]
            source += step - (count if source + step >= count else 0)
        self.count += count
