cimport cython
from cpython.object cimport PyObject
from cpython.pythread cimport PyThread_type_lock

from .costs cimport Cost
from .scanner cimport Scanner


# Work on rows that can be shared out. Its result must not depend on the number of parts.
cdef class Job:
    cdef int work(self, Scanner scanner, int part, int parts) except -1 nogil


# A thread that waits for its part of a job, with a scanner and a twin of the cost to itself. Each
# helper leads the next one.
@cython.final
cdef class Helper:
    cdef Helper next
    cdef int part, parts
    cdef Scanner scanner
    cdef Cost model             # the cost that the scanner's is a twin of
    cdef long long version      # of the model, when it was copied
    cdef PyObject* job          # NULL tells the thread to end
    cdef PyThread_type_lock go, done
    cdef object thread, error

    cdef int share(self, Job job, Scanner own) except -1 nogil
    cdef int dismiss(self) except -1
    cdef int _begin(self, Job job, Scanner own) except -1 nogil
    cdef int _imitate(self, Scanner own) except -1
    cdef int _finish(self, Scanner own) except -1 nogil


cdef inline bint is_mine(int k, int part, int parts) noexcept nogil:
    """Rows are dealt out sixteen at a time, which is how costs like to read them."""
    return (k >> 4) % parts == part
