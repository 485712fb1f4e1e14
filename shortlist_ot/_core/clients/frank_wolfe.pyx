"""The Frank-Wolfe method for a loss that is quadratic in the plan, as that of Gromov-Wasserstein is.

Each step solves the transport problem whose costs are the gradient at the present plan G. Its optimum V is a vertex,
with fewer than m + n entries. The plan then moves to the best point between G and V, the least of a parabola.

Up to a constant the loss is ``sum(linear * G) - sum(S(G) * G) / 2``, where S(G) is the sum of ``scale * A @ G @ B.T``
over pairs (A, B) of square matrices. S is linear, so S of the next plan lies between S(G) and S(V), and S(V) is the
only product that a step needs. It comes from that of the vertex before, through the rows in which the two differ.
"""

cimport cython
cimport numpy as cnp
from libc.string cimport memcpy, memset

import numpy as np

from ..base.common cimport indices, reals
from ..engine.outcome cimport Entries, Outcome, data_of, entries_of

cnp.import_array()

cdef object dot = np.dot


cdef struct Pairs:
    const double* flow
    const int* row
    const int* column
    int count


cdef Pairs pairs_of(Outcome outcome, bint transposed) noexcept:
    cdef Entries entries = entries_of(outcome)
    if transposed:
        return Pairs(entries.flow, entries.destination, entries.origin, outcome.arcs)
    return Pairs(entries.flow, entries.origin, entries.destination, outcome.arcs)


cdef object checked(object array, tuple shape):
    array = cnp.PyArray_FROM_OTF(array, cnp.NPY_DOUBLE, cnp.NPY_ARRAY_IN_ARRAY)
    if array.shape != shape:
        raise ValueError(f"expected a matrix of shape {shape}, not {array.shape}")
    return array


@cython.final
cdef class VertexImage:
    """A vertex V and S(V), at first zero.

    The product with a vertex is cheap, and the one that follows is dense. So the matrices of the larger side take the
    first. "Rows" are the nodes of the smaller side: where that is the destinations, V is read transposed.
    """

    cdef object vertex, image  # m x n
    cdef Outcome outcome       # whose plan the vertex is, or None
    cdef bint transposed
    cdef Py_ssize_t rows, columns, pairs
    # Item [i, k] is column i of that side's matrix of pair k, so one product serves all pairs. `larger` holds `scale`.
    cdef object smaller, larger
    # For each changed row i, in the order found: smaller[i], and that row of (new vertex - old vertex) @ larger.
    cdef object left, right
    cdef object places         # each row's place in that order, or -1
    cdef object change         # m x n: what S(V) gains

    def __init__(self, pairs, double scale):
        m = len(pairs[0][0])
        n = len(pairs[0][1])
        self.transposed = m > n
        self.rows = min(m, n)
        self.columns = max(m, n)
        self.pairs = len(pairs)
        self.smaller = reals((self.rows, self.pairs, self.rows))
        self.larger = reals((self.columns, self.pairs, self.columns))
        for k, (A, B) in enumerate(pairs):
            self.smaller[:, k], self.larger[:, k] = (B.T, A.T) if self.transposed else (A.T, B.T)
        self.larger *= scale
        self.left = reals((self.rows * self.pairs, self.rows))
        self.right = reals((self.rows * self.pairs, self.columns))
        self.places = indices(self.rows)
        self.vertex = np.zeros((m, n))
        self.image = np.zeros((m, n))
        self.change = reals((m, n))

    cdef int become(self, Outcome outcome) except -1:
        cdef Py_ssize_t changed = self._exchange(outcome)
        cdef Py_ssize_t k
        if not changed:
            return 0
        left = self.left[:changed * self.pairs]
        right = self.right[:changed * self.pairs]
        cdef double* change = data_of(
            dot(right.T, left, self.change) if self.transposed else dot(left.T, right, self.change)
        )
        cdef double* image = data_of(self.image)
        for k in range(self.rows * self.columns):
            image[k] += change[k]
        return 0

    cdef Py_ssize_t _exchange(self, Outcome outcome) except -1:
        """Write the new vertex over the old one, fill `left` and `right`, and return how many rows changed."""
        cdef Pairs entering = pairs_of(outcome, self.transposed)
        cdef Pairs leaving = Pairs(NULL, NULL, NULL, 0)
        cdef Pairs both
        if self.outcome is not None:
            leaving = pairs_of(self.outcome, self.transposed)
        cdef Py_ssize_t down = 1 if self.transposed else self.columns
        cdef Py_ssize_t across = self.rows if self.transposed else 1
        cdef Py_ssize_t narrow = self.pairs * self.rows
        cdef Py_ssize_t wide = self.pairs * self.columns
        cdef Py_ssize_t changed = 0
        cdef Py_ssize_t i, j, k, arc
        cdef double* vertex = data_of(self.vertex)
        cdef double* left = data_of(self.left)
        cdef double* right = data_of(self.right)
        cdef const double* smaller = data_of(self.smaller)
        cdef const double* larger = data_of(self.larger)
        cdef int* place = <int*>cnp.PyArray_DATA(<cnp.ndarray>self.places)
        cdef double difference
        cdef int is_old
        with nogil:
            for i in range(self.rows):
                place[i] = -1
            for is_old in range(2):
                both = leaving if is_old else entering
                for arc in range(both.count):
                    i = both.row[arc]
                    j = both.column[arc]
                    difference = (0 if is_old else both.flow[arc]) - vertex[i * down + j * across]
                    vertex[i * down + j * across] = 0  # so that a pair in both vertices counts once
                    if difference == 0:
                        continue
                    if place[i] < 0:
                        memcpy(left + changed * narrow, smaller + i * narrow, narrow * sizeof(double))
                        memset(right + changed * wide, 0, wide * sizeof(double))
                        place[i] = <int>changed
                        changed += 1
                    for k in range(wide):
                        right[place[i] * wide + k] += difference * larger[j * wide + k]
            for arc in range(entering.count):
                vertex[entering.row[arc] * down + entering.column[arc] * across] = entering.flow[arc]
        self.outcome = outcome
        return changed


@cython.final
cdef class FrankWolfe:
    """The state between steps. It takes over `plan`, and `image`, which is S of it. `linear` may be None.

    `costs` is the gradient, `constant` less S(G). That constant may differ from `linear` by a term for each row and
    one for each column, which change no optimum.
    """

    cdef readonly object plan, costs
    cdef object image, linear, constant
    cdef VertexImage target
    cdef Py_ssize_t m, n

    def __init__(self, pairs, double scale, plan, image, linear, constant):
        self.target = VertexImage(pairs, scale)
        shape = self.target.vertex.shape
        self.m, self.n = shape
        self.plan = checked(plan, shape)
        self.image = checked(image, shape)
        self.constant = checked(constant, shape)
        self.linear = None if linear is None else checked(linear, shape)
        self.costs = self.constant - self.image

    def step(self, Outcome outcome not None):
        """Move toward the plan of this optimum for `costs`, which are then overwritten. Returns the loss's change."""
        if outcome.height != self.m or outcome.width != self.n:
            raise ValueError("the outcome is not that of these costs")
        self.target.become(outcome)
        cdef double curvature, slope
        curvature, slope = self._parabola()
        cdef double length = best_length(curvature, slope)
        if length:
            self._move(length)
        return (curvature * length + slope) * length

    cdef (double, double) _parabola(self) noexcept:
        """The coefficients of t**2 and of t in the loss at G + t * (V - G)."""
        cdef const double* plan = data_of(self.plan)
        cdef const double* image = data_of(self.image)
        cdef const double* vertex = data_of(self.target.vertex)
        cdef const double* vertex_image = data_of(self.target.image)
        cdef const double* linear = NULL if self.linear is None else data_of(self.linear)
        cdef double curvature = 0
        cdef double slope = 0
        cdef double row_curvature, row_slope, direction, change
        cdef Py_ssize_t i, k
        with nogil:
            for i in range(self.m):
                row_curvature = row_slope = 0  # sums by rows round less
                for k in range(i * self.n, (i + 1) * self.n):
                    direction = vertex[k] - plan[k]
                    change = vertex_image[k] - image[k]
                    row_curvature += change * direction
                    row_slope += (linear[k] * direction if linear else 0) - change * plan[k]
                curvature -= row_curvature / 2
                slope += row_slope
        return curvature, slope

    cdef void _move(self, double length) noexcept:
        cdef double* plan = data_of(self.plan)
        cdef double* image = data_of(self.image)
        cdef double* costs = data_of(self.costs)
        cdef const double* constant = data_of(self.constant)
        cdef const double* vertex = data_of(self.target.vertex)
        cdef const double* vertex_image = data_of(self.target.image)
        cdef double kept = 1 - length  # in this form, a whole step gives the vertex exactly
        cdef Py_ssize_t k
        with nogil:
            for k in range(self.m * self.n):
                plan[k] = kept * plan[k] + length * vertex[k]
            for k in range(self.m * self.n):
                image[k] = kept * image[k] + length * vertex_image[k]
                costs[k] = constant[k] - image[k]


cdef double best_length(double curvature, double slope) noexcept:
    """The t in [0, 1] at which ``curvature * t**2 + slope * t`` is least; 0 if the two ends tie."""
    if curvature > 0:
        return min(max(-slope / (2 * curvature), 0), 1)
    return 1 if curvature + slope < 0 else 0


def is_symmetric(const double[:, :] matrix not None, double absolute, double relative):
    """Whether a square matrix is close to its transpose, by the rule of `numpy.allclose`."""
    cdef Py_ssize_t i, j
    cdef double x, y
    for i in range(min(matrix.shape[0], matrix.shape[1])):
        for j in range(i):
            x = matrix[i, j]
            y = matrix[j, i]
            if x != y and not abs(x - y) <= absolute + relative * min(abs(x), abs(y)):
                return False
    return True
