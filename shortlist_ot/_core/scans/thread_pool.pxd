cimport cython
from cpython.pythread cimport PyThread_type_lock

from ..costs.reader cimport CostReader
from .scanner cimport Scanner

cdef enum:
    # Rows are taken so many at a time, which is how costs like to read them.
    BATCH = 16


# Work on the rows from `top` to `end`. The result must not depend on who does which rows, or when.
cdef struct Job:
    int (*work)(void* context, Scanner scanner, int top, int end) except -1 nogil
    void* context
    int top, end


# A thread, with a scanner and a clone of the cost to itself.
@cython.final
cdef class Helper:
    cdef Helper next
    cdef Scanner scanner
    cdef bint idle              # it waits for `wake`
    cdef PyThread_type_lock wake
    cdef object thread


@cython.final
cdef class ThreadPool:
    cdef Helper first
    cdef int helpers
    cdef CostReader original  # the cost that the helpers have clones of
    cdef long long version    # of the original, when it was copied

    # `mutex` guards these, and each helper's `idle`.
    cdef PyThread_type_lock mutex, done
    cdef Job job                # the rows that nobody has taken
    cdef int busy               # helpers at work
    cdef bint awaited           # the last of them has to release `done`
    cdef bint waiting           # and the solving thread has yet to acquire it; only that thread reads this
    cdef bint closed
    cdef object error

    cdef int submit(self, Job job, Scanner own) except -1 nogil
    cdef int complete(self, Scanner own) except -1 nogil
    cdef void cancel(self) noexcept nogil
    cdef int shut_down(self) except -1

    cdef int _clone_reader(self, Scanner own) except -1
    cdef int _await(self, Scanner own) except -1 nogil
    cdef int _wake_all(self) except -1 nogil
    cdef bint _take(self, Helper helper, Job* batch) noexcept nogil
    cdef void _finish_batch(self) noexcept nogil


cdef inline Job next_batch(Job* job) noexcept nogil:
    cdef Job batch = job[0]
    batch.end = job.top = min(job.end, job.top + BATCH)
    return batch
