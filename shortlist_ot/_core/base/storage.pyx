"""Arrays that grow, and the memory for temporary ones.

Allocating would be most of a small solve, so solvers are kept and their arrays only ever grow. NumPy owns all the
memory: a failed allocation is a MemoryError, and an exception at any point frees everything.
"""

cimport cython

from . cimport common


cdef class Storage:
    cdef int _allocate(self, Py_ssize_t size) except -1:
        raise NotImplementedError


@cython.final
cdef class Block(Storage):
    cdef int _allocate(self, Py_ssize_t size) except -1:
        self.memory = common.reals(size)
        return 0


@cython.final
cdef class Scratch:
    def __cinit__(self):
        self.of_reals = Block()
        self.of_indices = Block()

    cdef double* reals(self, Py_ssize_t count) except NULL nogil:
        return <double*>lend(self.of_reals, count * sizeof(double))

    cdef int* indices(self, Py_ssize_t count) except NULL nogil:
        return <int*>lend(self.of_indices, count * sizeof(int))


cdef inline void* lend(Block block, Py_ssize_t size) except NULL nogil:
    if common.CHECKED:  # new memory each time, so that AddressSanitizer sees any use of the last array
        block.capacity = 0
    return room_in(block, size)
