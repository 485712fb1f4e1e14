cimport cython


# Whatever keeps arrays from one problem to the next. A subclass says how to allocate them, and reserve() says when.
cdef class Storage:
    cdef Py_ssize_t capacity

    cdef int _allocate(self, Py_ssize_t size) except -1


# Memory of any type, whose contents are lost when it grows.
@cython.final
cdef class Block(Storage):
    cdef double[::1] memory


# The memory for temporary arrays. A solve has one, which its samples and coarse levels share. An array is valid until
# the next one of its type is asked for, so nothing may be left in it for another step to read.
@cython.final
cdef class Scratch:
    cdef Block of_reals, of_indices

    cdef double* reals(self, Py_ssize_t count) except NULL nogil
    cdef int* indices(self, Py_ssize_t count) except NULL nogil


cdef inline int reserve(Storage storage, Py_ssize_t size) except -1 nogil:
    """Make the arrays at least this large. If memory runs out half way, the next call begins again."""
    if size > storage.capacity:
        storage.capacity = 0
        with gil:
            storage._allocate(size)
        storage.capacity = size
    return 0


cdef inline void* room_in(Block block, Py_ssize_t size) except NULL nogil:
    """The block's memory, with at least so many bytes."""
    reserve(block, max(1, (size + 7) // 8))
    return &block.memory[0]
