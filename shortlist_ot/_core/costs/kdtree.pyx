"""Finds an origin's best destinations among points in few dimensions, without looking at most of them.

A k-d tree (Bentley, 1975) halves the destinations again and again into boxes. Each box keeps a plane that lies above
the potentials in it, which bounds the prices there from below, and a search skips every box whose bound is too high.
"""

cimport cython
from libc.math cimport INFINITY, fabs, nextafter, sqrt

from ..base cimport kernels
from ..base.budget cimport Budget, heed_ctrl_c, spend, spend_cells
from ..base.common cimport indices, pow2, reals
from ..base.heap cimport drop_top, sift_up
from ..base.kernels cimport CITYBLOCK, EUCLIDEAN, RANKED, SQEUCLIDEAN, TILE, Metric, norm_gradient
from ..base.random cimport next_32
from ..base.storage cimport Block, Storage, reserve, room_in
from .reader cimport Row

cdef enum:
    LEAF = 2 * TILE

# Bounds give up this share of the numbers that go into them, which covers their rounding.
cdef double SAFETY = pow2(-49)
# A quarter of the basis's tolerance: enough to pass over boxes of ties in spite of that.
cdef double ALLOWANCE = pow2(-44)


cdef inline int first_half(int count) noexcept nogil:
    return (count // 2 + TILE - 1) // TILE * TILE


cdef int spatial_order(const double* points, int d, int* order, int count, Budget budget) except -1 nogil:
    """Rearrange `order` so that each half, and each half of that, lies to one side along its widest axis."""
    cdef int widest = 0
    cdef int half = first_half(count)
    cdef int step = 1 + count // 256
    cdef int k, axis
    cdef double width = -1
    cdef double low, high
    if count <= 2:
        return 0
    if count <= LEAF:
        half = count // 2
    for axis in range(d):
        low = INFINITY
        high = -INFINITY
        k = 0
        while k < count:
            low = min(low, points[<Py_ssize_t>order[k] * d + axis])
            high = max(high, points[<Py_ssize_t>order[k] * d + axis])
            k += step
        if high - low > width:
            widest = axis
            width = high - low
    partition(points + widest, d, order, count, half)
    spend(budget, 20 * <long long>count + 2 * <long long>d * (count // step))
    spatial_order(points, d, order, half, budget)
    return spatial_order(points, d, order + half, count - half, budget)


cdef int partition(const double* key, Py_ssize_t stride, int* order, int count, int rank) except -1 nogil:
    """Quickselect, with pivots from a fixed pseudo-random sequence."""
    cdef int low = 0
    cdef int high = count
    cdef int end
    cdef unsigned int state = 1
    cdef double pivot
    while high - low > 1:
        heed_ctrl_c(high - low)
        state = next_32(state)
        pivot = key[order[low + <int>((<unsigned long long>state * (high - low)) >> 32)] * stride]
        end = move_below(key, stride, order, low, high, pivot)
        if end == low:
            end = move_below(key, stride, order, low, high, nextafter(pivot, INFINITY))
            if rank <= end or end == low:
                break
        if end == rank:
            break
        if rank < end:
            high = end
        else:
            low = end
    return 0


cdef inline int move_below(
    const double* key, Py_ssize_t stride, int* order, Py_ssize_t low, Py_ssize_t high, double pivot
) noexcept nogil:
    """Lomuto's partition, which takes no branch. Returns the end of the keys below the pivot."""
    cdef Py_ssize_t k
    cdef int item
    for k in range(low, high):
        item = order[k]
        order[k] = order[low]
        order[low] = item
        low += key[item * stride] < pivot  # without a branch
    return <int>low


cdef void tile(const double* points, int d, const int* order, int count, double* out) noexcept nogil:
    """Lay points out as kernels.distances() reads them. NULL is the order that they are in."""
    cdef Py_ssize_t k, axis, point
    for k in range((count + TILE - 1) // TILE * TILE):
        point = min(k, count - 1)
        point = point if order == NULL else order[point]
        for axis in range(d):
            out[(k // TILE * d + axis) * TILE + k % TILE] = points[point * d + axis]


@cython.final
cdef class KdTree(Storage):
    def __cinit__(self, int d, Metric metric, double cutoff):
        self.d = d
        self.metric = metric
        self.cutoff = cutoff
        self.best_first = cutoff < INFINITY  # where the best may be anywhere; otherwise a heap costs more than it saves

    cdef int _allocate(self, Py_ssize_t size) except -1:
        cdef Py_ssize_t boxes = 2 * (size // TILE + 1)
        self.point = indices(size)
        self.column = indices(size)
        self.v = reals(size)
        self.begin, self.end, self.second = indices((3, boxes))
        self.tiles = reals((size + TILE) * self.d)
        self.shape = reals((boxes, 3 * self.d + 2))
        self.of_pending = Block()
        self.pending = <Keyed*>room_in(self.of_pending, boxes * sizeof(Keyed))
        return 0

    cdef int build(self, const double* points, int size, const int* columns, int n, Budget budget) except -1 nogil:
        """Hold these n of the `size` points; all of them if `columns` is NULL."""
        cdef int k
        reserve(self, size)
        self.points = points
        self.n = n
        self.boxes = 0
        for k in range(n):
            self.point[k] = k if columns == NULL else columns[k]
            self.v[self.point[k]] = k
        spatial_order(points, self.d, &self.point[0], n, budget)
        for k in range(n):
            self.column[k] = <int>self.v[self.point[k]]
        heed_ctrl_c(n)
        tile(points, self.d, &self.point[0], n, &self.tiles[0])
        return self._split(0, n)

    cdef int _split(self, int begin, int end) except -1 nogil:
        cdef int box = self.boxes
        cdef int axis, k
        cdef double low, high, centre
        heed_ctrl_c(end - begin)
        self.boxes += 1
        self.begin[box] = begin
        self.end[box] = end
        self.second[box] = 0
        for axis in range(self.d):
            low = INFINITY
            high = -INFINITY
            for k in range(begin, end):
                low = min(low, coordinate(self, k, axis))
                high = max(high, coordinate(self, k, axis))
            centre = low + 0.5 * (high - low)
            self.shape[box, axis] = centre
            self.shape[box, self.d + axis] = max(high - centre, centre - low)
        if end - begin > LEAF:
            self._split(begin, begin + first_half(end - begin))
            self.second[box] = self.boxes
            self._split(begin + first_half(end - begin), end)
        return 0

    cdef int set_potentials(self, const double* v, Budget budget) except -1 nogil:
        """Take a copy of the potentials, and fit the planes to it."""
        cdef int k
        cdef double max_potential = 0
        for k in range(self.n):
            self.v[k] = v[self.column[k]]
            max_potential = max(max_potential, fabs(self.v[k]) if self.v[k] > -INFINITY else 0)
        self.allowance = ALLOWANCE * max_potential
        for k in range(self.boxes):
            self._fit(k)
            spend(budget, 20 * <long long>(self.end[k] - self.begin[k]))
        return 0

    cdef int _fit(self, int box) except -1 nogil:
        """Take the slope by least squares, and lift the plane over every potential. Any slope would be valid."""
        cdef int d = self.d
        cdef int step = 1 + (self.end[box] - self.begin[box]) // 48
        cdef int k, axis, other
        cdef double[MOST_DIMENSIONS + 1][MOST_DIMENSIONS + 2] system
        cdef double[MOST_DIMENSIONS + 2] terms
        cdef double* slope = &self.shape[box, 2 * d]
        cdef double plane = -INFINITY
        cdef double highest = -INFINITY
        cdef double size = 0
        cdef double height
        for axis in range(d + 1):
            for other in range(d + 2):
                system[axis][other] = 0
        terms[d] = 1
        k = self.begin[box]
        while k < self.end[box]:
            if self.v[k] > -INFINITY:
                terms[d + 1] = offsets(self, box, k, terms)
                for axis in range(d + 1):
                    for other in range(d + 2):
                        system[axis][other] += terms[axis] * terms[other]
            k += step
        solve_for_slope(system, d, slope)

        for k in range(self.begin[box], self.end[box]):
            height = offsets(self, box, k, terms)
            for axis in range(d):
                height -= slope[axis] * terms[axis]
            plane = max(plane, height)
            highest = max(highest, self.v[k])
        for axis in range(d):
            size += fabs(slope[axis]) * self.shape[box, d + axis]
            size += self.shape[box, d + axis] * self.shape[box, d + axis] if self.metric == SQEUCLIDEAN else 0
        self.shape[box, 3 * d] = plane + SAFETY * (size + fabs(plane)) if plane > -INFINITY else plane
        self.shape[box, 3 * d + 1] = highest
        return 0

    cdef double search(
        self, const double* x, double threshold, int wanted, unsigned ties, Row* row, Budget budget
    ) except? -1 nogil:
        """As CostReader.search(). The bits of `ties` choose between boxes that look alike.

        Twice `wanted`, and one more leaf, must fit in RANKED.
        """
        if self.d == 2 and self.metric == SQEUCLIDEAN:  # the commonest cases, compiled apart
            return search_in(self, x, threshold, wanted, ties, row, budget, 2, SQEUCLIDEAN)
        if self.d == 3 and self.metric == SQEUCLIDEAN:
            return search_in(self, x, threshold, wanted, ties, row, budget, 3, SQEUCLIDEAN)
        if self.metric == EUCLIDEAN:
            return search_in(self, x, threshold, wanted, ties, row, budget, self.d, EUCLIDEAN)
        if self.metric == CITYBLOCK:
            return search_in(self, x, threshold, wanted, ties, row, budget, self.d, CITYBLOCK)
        return search_in(self, x, threshold, wanted, ties, row, budget, self.d, self.metric)

    cdef double _keep_best(self, int count, int wanted) noexcept nogil:
        """Returns the best price that is dropped."""
        cdef int[RANKED] order
        cdef bint[RANKED] stays
        cdef int kept = 0
        cdef int k
        kernels.active.rank(self.found_price, count, order)
        cdef double dropped = self.found_price[order[wanted]]
        for k in range(count):
            stays[order[k]] = k < wanted
        for k in range(count):
            self.found_column[kept] = self.found_column[k]
            self.found_cost[kept] = self.found_cost[k]
            self.found_price[kept] = self.found_price[k]
            kept += stays[k]
        return dropped


cdef inline double search_in(
    KdTree tree, const double* x, double threshold, int wanted, unsigned ties, Row* row, Budget budget,
    int d, Metric metric,
) except? -1 nogil:
    cdef double[LEAF] costs
    cdef int count = 0
    cdef int cells = 0
    cdef int box, k, size
    cdef double near, far
    cdef bint swap
    tree.waiting = 0
    push(tree, 0, -INFINITY)
    while tree.waiting:
        near = tree.pending[0 if tree.best_first else tree.waiting - 1].key
        if tree.best_first and not near < threshold - tree.allowance:
            break
        box = pop(tree)
        box = box if near < threshold - tree.allowance else -1
        while box >= 0 and tree.second[box]:
            near = bound(tree, box + 1, x, d, metric)
            far = bound(tree, tree.second[box], x, d, metric)
            ties = next_32(ties)
            swap = (far < near) | ((far == near) & (ties >> 31))  # without a branch
            near, far = min(near, far), max(near, far)
            if far < threshold - tree.allowance:
                push(tree, box + 1 if swap else tree.second[box], far)
            box = tree.second[box] if swap else box + 1
            if not near < threshold - tree.allowance:
                box = -1
            elif tree.best_first and tree.waiting and tree.pending[0].key < near - tree.allowance:
                push(tree, box, near)
                box = -1
        if box < 0:
            continue
        size = tree.end[box] - tree.begin[box]
        kernels.active.distances(
            &x, 1, &tree.tiles[<Py_ssize_t>tree.begin[box] * d], size, d, metric, tree.cutoff,
            costs, 0,
        )
        for k in range(size):
            tree.found_column[count] = tree.column[tree.begin[box] + k]
            tree.found_cost[count] = costs[k]
            tree.found_price[count] = costs[k] - tree.v[tree.begin[box] + k]
            count += tree.found_price[count] < threshold  # without a branch
        cells += size
        if count > 2 * wanted:
            threshold = tree._keep_best(count, wanted)
            count = wanted
    spend_cells(budget, cells)
    spend(budget, 20 * <long long>cells)
    row.cost = tree.found_cost
    row.column = tree.found_column
    row.count = count
    return threshold - tree.allowance


cdef inline void push(KdTree tree, int box, double bound) noexcept nogil:
    if tree.best_first:
        sift_up(tree.pending, tree.waiting, bound, box)
    else:
        tree.pending[tree.waiting].key = bound
        tree.pending[tree.waiting].item = box
    tree.waiting += 1


cdef inline int pop(KdTree tree) noexcept nogil:
    cdef int top = tree.pending[0].item
    tree.waiting -= 1
    if not tree.best_first:
        return tree.pending[tree.waiting].item
    drop_top(tree.pending, tree.waiting)
    return top


cdef inline double bound(KdTree tree, int box, const double* x, int d, Metric metric) noexcept nogil:
    """No price in the box is lower. The better of two bounds: by the plane, and by the highest v."""
    cdef int axis
    cdef const double* centre = &tree.shape[box, 0]
    cdef const double* half = centre + d
    cdef const double* slope = half + d
    cdef double size = 0
    cdef double nearest = 0
    cdef double tangent = 0
    cdef double steepness = 2
    cdef double away, gap, inside
    if not (metric == SQEUCLIDEAN or metric == EUCLIDEAN or metric == CITYBLOCK):
        return bound_of_any_norm(tree, box, x)
    for axis in range(d):
        away = centre[axis] - x[axis]
        gap = fabs(away) * (1 - SAFETY) - half[axis]
        gap = 0.5 * (gap + fabs(gap))
        size += fabs(away) + half[axis] if metric == CITYBLOCK else away * away
        nearest += gap if metric == CITYBLOCK else gap * gap
    if metric == EUCLIDEAN:
        size = sqrt(size)
        nearest = sqrt(nearest)
        steepness = 1 / size if size > 0 else 0
    if metric == CITYBLOCK:
        for axis in range(d):
            away = centre[axis] - x[axis]
            inside = max(-half[axis], min(-away, half[axis]))
            tangent += min(
                fabs(away + inside) - slope[axis] * inside,
                fabs(away + half[axis]) - slope[axis] * half[axis],
                fabs(away - half[axis]) + slope[axis] * half[axis],
            )
    else:
        for axis in range(d):
            tangent -= fabs(steepness * (centre[axis] - x[axis]) - slope[axis]) * half[axis]
        tangent, size = size + tangent, size - tangent
    tangent = max(tangent - SAFETY * size - slope[d], nearest * (1 - SAFETY) - slope[d + 1])
    return min(tangent, tree.cutoff - slope[d + 1]) if slope[d + 1] > -INFINITY else INFINITY


cdef double bound_of_any_norm(KdTree tree, int box, const double* x) noexcept nogil:
    """As bound(), which has quicker ways for the commonest metrics. Powers round more, so it leaves more room."""
    cdef int d = tree.d
    cdef int axis
    cdef const double* centre = &tree.shape[box, 0]
    cdef const double* half = centre + d
    cdef const double* slope = half + d
    cdef double[MOST_DIMENSIONS] away, gradient
    cdef double tangent = 0
    cdef double size = 0
    cdef double nearest = 0
    cdef double gap, fall
    for axis in range(<int>MOST_DIMENSIONS):
        away[axis] = centre[axis] - x[axis] if axis < d else 0
    norm_gradient(away, d, tree.metric, gradient)
    for axis in range(d):
        gap = max(0.0, fabs(away[axis]) * (1 - SAFETY) - half[axis])
        fall = fabs(gradient[axis] - slope[axis]) * half[axis]
        tangent += gradient[axis] * away[axis] - fall
        nearest += fabs(gradient[axis]) * gap
        size += fabs(gradient[axis]) * (fabs(away[axis]) + half[axis]) + fall
    tangent = max(tangent - 4 * SAFETY * size - slope[d], nearest * (1 - 4 * SAFETY) - slope[d + 1])
    return min(tangent, tree.cutoff - slope[d + 1]) if slope[d + 1] > -INFINITY else INFINITY


cdef inline double coordinate(KdTree tree, Py_ssize_t place, int axis) noexcept nogil:
    return tree.tiles[(place // TILE * tree.d + axis) * TILE + place % TILE]


cdef inline double offsets(KdTree tree, int box, int place, double* out) noexcept nogil:
    """Write a point's offsets from the box's centre, and return the height that the plane must cover."""
    cdef double height = tree.v[place]
    cdef int axis
    for axis in range(tree.d):
        out[axis] = coordinate(tree, place, axis) - tree.shape[box, axis]
        if tree.metric == SQEUCLIDEAN:  # what the tangent plane misses of the cost is the same for every origin
            height -= out[axis] * out[axis]
    return height


cdef void solve_for_slope(double[MOST_DIMENSIONS + 1][MOST_DIMENSIONS + 2] system, int d, double* slope) noexcept nogil:
    """Gauss-Jordan on the normal equations, with a ridge for points that lie in a line."""
    cdef int pivot, row, k
    cdef double factor
    for pivot in range(d):
        system[pivot][pivot] *= 1 + 1e-13
    for pivot in range(d, -1, -1):
        for row in range(d + 1):
            if row != pivot and system[pivot][pivot] > 0:
                factor = system[row][pivot] / system[pivot][pivot]
                for k in range(d + 2):
                    system[row][k] -= factor * system[pivot][k]
    for row in range(d):
        slope[row] = system[row][d + 1] / system[row][row] if system[row][row] > 0 else 0
        if not fabs(slope[row]) < pow2(500):
            slope[row] = 0
