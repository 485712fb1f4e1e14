# Two binary heaps, which borrow their arrays. In both, the choice of the lesser child is made without a branch.


# An entry of a plain heap, which is an array of these with the least key first.
cdef packed struct Keyed:
    double key
    int item


cdef inline void sift_up(Keyed* heap, int place, double key, int item) noexcept nogil:
    """Add an entry, for which this place is free."""
    while place and heap[(place - 1) >> 1].key > key:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place].key = key
    heap[place].item = item


cdef inline void drop_top(Keyed* heap, int left) noexcept nogil:
    """Remove the first entry, after which so many are left."""
    cdef Keyed last = heap[left]
    cdef int place = 0
    cdef int child = 1
    while child < left:
        child += heap[child + 1].key < heap[child].key
        if not heap[child].key < last.key:
            break
        heap[place] = heap[child]
        place = child
        child = 2 * child + 1
    heap[place] = last


# A heap of nodes by their distances, which may fall, for Dijkstra's search.
cdef struct Heap:
    const double* distance  # by node
    int* nodes
    int* place              # by node, where it is in `nodes`; -1 if it has never been there
    int size


cdef inline void lower(Heap* heap, int node) noexcept nogil:
    """Add a node, or move it up after its distance has fallen."""
    cdef int place = heap.place[node]
    cdef int above
    if place < 0:
        place = heap.size
        heap.size += 1
    while place:
        above = heap.nodes[(place - 1) >> 1]
        if heap.distance[above] <= heap.distance[node]:
            break
        heap.nodes[place] = above
        heap.place[above] = place
        place = (place - 1) >> 1
    heap.nodes[place] = node
    heap.place[node] = place


cdef inline int pop_nearest(Heap* heap) noexcept nogil:
    heap.size -= 1
    cdef int top = heap.nodes[0]
    cdef int last = heap.nodes[heap.size]
    cdef int place = 0
    cdef int child = 1
    while child < heap.size:
        child += heap.distance[heap.nodes[child + 1]] < heap.distance[heap.nodes[child]]  # without a branch
        if heap.distance[heap.nodes[child]] >= heap.distance[last]:
            break
        heap.nodes[place] = heap.nodes[child]
        heap.place[heap.nodes[child]] = place
        place = child
        child = 2 * child + 1
    heap.nodes[place] = last
    heap.place[last] = place
    return top
