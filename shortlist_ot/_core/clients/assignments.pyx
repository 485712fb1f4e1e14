"""Many small assignments in one loop: the matrices of a stack, or the groups into which a limit splits one matrix.

Augmenting paths solve each. Whatever they give up on, bad input included, is left to the caller.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, isfinite, nextafter
from libc.stdint cimport int32_t

from ..base cimport kernels
from ..base.common cimport indices, reals
from ..base.kernels cimport LANES
from ..base.storage cimport Storage, reserve
from ..costs.reader cimport CostReader, Row
from ..engine.assignment cimport KEPT_NODES, idle_solver, put_away, write_pairs
from ..engine.options cimport Options
from ..matching.augmenting_paths cimport AugmentingPaths
from ..routes cimport chooser
from ..simplex.forest cimport group_of, join

cnp.import_array()

cdef enum:
    NONE = -1
    STRETCH = 512  # costs that are scanned at a time, and then stay in the nearest cache
    FETCHED_AHEAD = 2048  # bytes
    MOST_NODES = 1 << 24  # beyond this, validation decides
    KEPT_CELLS = 1 << 18  # up to which the memory for a group's costs is kept for the next call

cdef Options UNTIMED = Options(timed=False)
cdef list idle_groups = []


@cython.final
cdef class PackedReader(CostReader):
    """A matrix of doubles whose rows follow each other. It is pointed at one after another, and read whole."""

    cdef const double* data
    cdef double[::1] memory  # for a matrix that has to be put together

    cdef int _allocate(self, Py_ssize_t size) except -1:
        self.memory = reals(size)
        return 0

    cdef inline void point_at(self, const double* data, int height, int width) noexcept nogil:
        self.data = data
        self.height = height
        self.width = width

    cdef int read(self, int i, Row* row) except -1 nogil:
        row.cost = self.data + <Py_ssize_t>i * self.width
        row.column = NULL
        row.count = self.width
        return 0

    cdef double at(self, int i, int j) noexcept nogil:
        return self.data[<Py_ssize_t>i * self.width + j]


def assign_each(const double[:, :, ::1] stack, bint transposed, Py_ssize_t[:, ::1] rows, Py_ssize_t[:, ::1] columns):
    """Write each matrix's pairs, by ascending row; or -1 as its first row, if it needs the simplex.

    The matrices have no more rows than columns. If `transposed`, the pairs are those of their transposes.
    """
    cdef int m = stack.shape[1]
    cdef int n = stack.shape[2]
    cdef PackedReader reader = PackedReader()
    cdef AugmentingPaths solver = idle_solver(reader, UNTIMED)
    cdef Py_ssize_t k
    reader.point_at(NULL, m, n)
    cdef bint suited = chooser.suits_augmenting_paths(reader)
    with nogil:
        for k in range(stack.shape[0]):
            reader.point_at(&stack[k, 0, 0], m, n)
            if suited and solver.solve():
                write_pairs(solver, transposed, &rows[k, 0], &columns[k, 0])
            else:
                rows[k, 0] = NONE
    put_away(solver)


def assign_within(matrix, bint any_shape, limit):
    """The cheapest matching if a row and a column may stay unmatched for `limit`.

    It returns the sum of the matched costs, each row's column and each column's row, which are -1 if there is none.
    It only ever accepts. It is None for all but a matrix of floats and a finite float, and for the simplex.
    """
    if not (isinstance(limit, float) and isfinite(limit) and is_float_matrix(matrix)):
        return None
    cdef cnp.npy_intp m = cnp.PyArray_DIM(matrix, 0)
    cdef cnp.npy_intp n = cnp.PyArray_DIM(matrix, 1)
    if m + n > MOST_NODES or not (any_shape or m == n):
        return None
    cdef cnp.ndarray packed = matrix
    if not (cnp.PyArray_TYPE(packed) == cnp.NPY_DOUBLE and cnp.PyArray_ISCARRAY_RO(packed)):
        packed = cnp.PyArray_FROM_OTF(matrix, cnp.NPY_DOUBLE, cnp.NPY_ARRAY_IN_ARRAY)
    cdef cnp.ndarray column_of = cnp.PyArray_EMPTY(1, &m, cnp.NPY_INT32, False)
    cdef cnp.ndarray row_of = cnp.PyArray_EMPTY(1, &n, cnp.NPY_INT32, False)
    cdef Groups groups
    cdef bint solved
    try:
        groups = idle_groups.pop()
    except IndexError:
        groups = Groups()
    groups.cost = <const double*>cnp.PyArray_DATA(packed)
    groups.m = m
    groups.n = n
    groups.limit = limit
    groups.column_of = <int32_t*>cnp.PyArray_DATA(column_of)
    groups.row_of = <int32_t*>cnp.PyArray_DATA(row_of)
    cdef AugmentingPaths solver = idle_solver(groups.reader, UNTIMED)
    with nogil:
        solved = groups.solve(solver)
    put_away(solver)
    result = (groups.total(), column_of, row_of) if solved else None
    if groups.capacity <= KEPT_NODES and groups.reader.capacity <= KEPT_CELLS:
        idle_groups.append(groups)
    return result


cdef inline bint is_float_matrix(object given) noexcept:
    return (
        cnp.PyArray_CheckExact(given)
        and cnp.PyArray_NDIM(<cnp.ndarray>given) == 2
        and cnp.PyArray_TYPE(<cnp.ndarray>given) in (cnp.NPY_DOUBLE, cnp.NPY_FLOAT)
    )


@cython.final
cdef class Groups(Storage):
    """Each row claims its cheapest column within the limit, which is optimal unless another row may want it too.

    A row is contested if it shares its claim, or if a contested row has a pair within the limit to the claimed column.
    Those pairs connect the contested rows into groups, and each group is a problem of its own.
    """

    cdef const double* cost
    cdef int m, n
    cdef double limit, just_above
    cdef int32_t* column_of
    cdef int32_t* row_of  # until the groups are solved, the claimant that is not contested
    cdef PackedReader reader
    cdef int[::1] contested
    cdef int contested_count
    # Nodes are the rows, and then the columns. `parent` leads to a group's lowest node, and `following` from there
    # through its others in ascending order.
    cdef int[::1] parent, following
    cdef int[::1] members  # of the group at hand: its rows, and then its columns
    cdef double[::1] zeros

    def __cinit__(self):
        self.reader = PackedReader()

    cdef int _allocate(self, Py_ssize_t size) except -1:
        self.contested = indices(size)
        self.parent = indices(size)
        self.following = indices(size)
        self.members = indices(size)
        self.zeros = reals(size)
        self.zeros[:] = 0
        return 0

    cdef int solve(self, AugmentingPaths solver) except -1 nogil:
        """Returns whether every group is solved."""
        cdef int node
        reserve(self, self.m + self.n + STRETCH)
        self.just_above = nextafter(self.limit, INFINITY)
        if not self._find_cheapest():
            return False
        self._claim()
        if self.contested_count == 0:
            return True
        self._connect()
        self._chain()
        for node in range(self.m):
            if self.parent[node] == node and self.following[node] != NONE and not self._solve_group(node, solver):
                return False
        return True

    cdef double total(self) noexcept nogil:
        cdef double total = 0
        cdef int i
        for i in range(self.m):
            if self.column_of[i] != NONE:
                total += self._row(i)[self.column_of[i]]
        return total

    cdef inline const double* _row(self, int i) noexcept nogil:
        return self.cost + <Py_ssize_t>i * self.n

    cdef bint _find_cheapest(self) noexcept nogil:
        """Put each row's cheapest column within the limit into `column_of`. Returns false at a NaN or -inf.

        It runs through the matrix as one long row, since short ones would leave the vector loops idle.
        """
        cdef Py_ssize_t cells = <Py_ssize_t>self.m * self.n
        cdef Py_ssize_t begin = 0
        cdef Py_ssize_t row_begin = 0
        cdef Py_ssize_t cell
        cdef double[LANES] lanes
        cdef int[STRETCH] places
        cdef double lowest = INFINITY
        cdef const double* stretch
        cdef int i, k, length
        for i in range(self.m):
            self.column_of[i] = NONE
        i = 0
        while begin < cells:
            stretch = self.cost + begin
            length = <int>min(cells - begin, <Py_ssize_t>STRETCH)
            for k in range(self._list_within(stretch, length, places)):
                cell = begin + places[k]
                while cell >= row_begin + self.n:
                    row_begin += self.n
                    i += 1
                    lowest = INFINITY
                if self.cost[cell] < lowest:
                    lowest = self.cost[cell]
                    self.column_of[i] = <int>(cell - row_begin)
            if not kernels.active.lane_minima(stretch, &self.zeros[0], length, lanes) > -INFINITY:
                return False
            begin += length
        return True

    cdef inline int _list_within(self, const double* costs, int count, int* places) noexcept nogil:
        """List the places of those costs that are within the limit, and return their number."""
        return kernels.active.collect(costs, &self.zeros[0], 0, count, self.just_above, places, count, FETCHED_AHEAD)

    cdef void _claim(self) noexcept nogil:
        cdef int i, j
        self.contested_count = 0
        for j in range(self.n):
            self.row_of[j] = NONE
        for i in range(self.m):
            j = self.column_of[i]
            if j == NONE:
                continue
            if self.row_of[j] == NONE:
                self.row_of[j] = i
            else:
                self._contest(i)

    cdef inline void _contest(self, int i) noexcept nogil:
        self.column_of[i] = NONE
        self.contested[self.contested_count] = i
        self.contested_count += 1

    cdef void _connect(self) noexcept nogil:
        """Join each contested row with its columns within the limit, whose claimants are then contested too."""
        cdef int* parent = &self.parent[0]
        cdef int* within = &self.members[0]
        cdef int m = self.m
        cdef int column_groups = self.n
        cdef int done = 0
        cdef int i, j, k, own, other
        for i in range(m + self.n):
            parent[i] = i
        while done < self.contested_count:
            i = self.contested[done]
            done += 1
            if column_groups == 1 and done > 1:  # there is no other group to join, nor any claim left
                join(parent, i, m)
                continue
            own = i
            for k in range(self._list_within(self._row(i), self.n, within)):
                j = within[k]
                other = group_of(parent, m + j)
                if other == own:
                    continue
                if k > 0:
                    column_groups -= 1
                join(parent, own, other)
                own = min(own, other)  # the lower root is that of both
                if self.row_of[j] != NONE:
                    self._contest(self.row_of[j])
                    self.row_of[j] = NONE

    cdef void _chain(self) noexcept nogil:
        cdef int node, root
        for node in range(self.m + self.n):
            self.following[node] = NONE
        for node in range(self.m + self.n - 1, -1, -1):
            root = group_of(&self.parent[0], node)
            if root != node:
                self.following[node] = self.following[root]
                self.following[root] = node

    cdef int _solve_group(self, int node, AugmentingPaths solver) except -1 nogil:
        cdef int* rows = &self.members[0]
        cdef int height = 0
        cdef int width = 0
        cdef int k
        while node < self.m:
            rows[height] = node
            height += 1
            node = self.following[node]
        cdef int* columns = rows + height
        while node != NONE:
            columns[width] = node - self.m
            width += 1
            node = self.following[node]
        self._pack(rows, height, columns, width)
        if width == 1:
            self._match(rows[lowest_place(self.reader.data, height)], columns[0])
            return True
        if not (chooser.suits_augmenting_paths(self.reader) and solver.solve()):
            return False
        for k in range(min(height, width)):
            if height <= width:
                self._match(rows[k], columns[solver.destination_of[k]])
            else:
                self._match(rows[solver.destination_of[k]], columns[k])
        return True

    cdef int _pack(self, const int* rows, int height, const int* columns, int width) except -1 nogil:
        """Give the reader the group's costs, cut down to the limit, with the smaller side as its rows."""
        cdef Py_ssize_t row_step = width if height <= width else 1
        cdef Py_ssize_t column_step = 1 if height <= width else height
        cdef double limit = self.limit
        cdef const double* row
        cdef int i, j
        reserve(self.reader, <Py_ssize_t>height * width)
        cdef double* packed = &self.reader.memory[0]
        for i in range(height):
            row = self._row(rows[i])
            for j in range(width):
                packed[i * row_step + j * column_step] = min(row[columns[j]], limit)
        self.reader.point_at(packed, min(height, width), max(height, width))
        return 0

    cdef inline void _match(self, int i, int j) noexcept nogil:
        """A pair that was cut down stands for a row and a column that stay unmatched."""
        if self._row(i)[j] <= self.limit:
            self.column_of[i] = j
            self.row_of[j] = i


cdef inline int lowest_place(const double* costs, int count) noexcept nogil:
    cdef int best = 0
    cdef int k
    for k in range(1, count):
        if costs[k] < costs[best]:
            best = k
    return best
