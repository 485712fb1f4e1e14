# A binary heap of nodes by their distances, for Dijkstra's search. It borrows its arrays.


cdef struct Heap:
    const double* distance  # by node
    int* nodes
    int* place              # by node, where it is in `nodes`; -1 if it has never been there
    int size


cdef inline void lower(Heap* heap, int node) noexcept nogil:
    """Add a node, or move it up after its distance has fallen."""
    cdef int place = heap.place[node], above
    if place < 0:
        place, heap.size = heap.size, heap.size + 1
    while place:
        above = heap.nodes[(place - 1) >> 1]
        if heap.distance[above] <= heap.distance[node]:
            break
        heap.nodes[place], heap.place[above], place = above, place, (place - 1) >> 1
    heap.nodes[place], heap.place[node] = node, place


cdef inline int pop_nearest(Heap* heap) noexcept nogil:
    heap.size -= 1
    cdef int top = heap.nodes[0], last = heap.nodes[heap.size], place = 0, child = 1
    while child < heap.size:
        child += heap.distance[heap.nodes[child + 1]] < heap.distance[heap.nodes[child]]
        if heap.distance[heap.nodes[child]] >= heap.distance[last]:
            break
        heap.nodes[place], heap.place[heap.nodes[child]] = heap.nodes[child], place
        place, child = child, 2 * child + 1
    heap.nodes[place], heap.place[last] = last, place
    return top
