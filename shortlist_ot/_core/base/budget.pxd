cimport cython

from .route cimport Routes
from .sizes cimport CTRL_C_NODES


cdef enum Phase:
    SETUP
    SEED
    SHORTLISTS
    START
    LIST_PIVOTS
    FULL_PASSES
    PROOF
    PHASES


@cython.final
cdef class Budget:
    cdef long long pivots, cells, passes
    cdef Routes routes
    cdef double[PHASES] seconds
    cdef Phase phase
    cdef bint phase_held      # time goes on counting towards `phase`, whatever enter() is told
    cdef long long max_pivots
    cdef long long credit     # work left until the next look at the clock
    cdef double deadline, next_poll, phase_start
    cdef double grace         # seconds beyond the deadline, for finishing
    cdef object watcher
    cdef str stage            # how far along a long solve is, in words
    cdef int levels           # of a solve from coarse to fine, for `stage`

    cdef int open(self, object max_pivots, object time_limit, object watcher) except -1
    cdef void enter(self, Phase phase) noexcept nogil
    cdef int poll(self) except -1 nogil
    cdef int refuse_pivot(self) except -1 nogil


cdef inline int spend(Budget budget, long long work) except -1 nogil:
    """The one stop test. `work` is in units of about a nanosecond."""
    budget.credit -= work
    if budget.credit < 0:
        budget.poll()
    return 0


cdef inline int spend_cells(Budget budget, long long cells) except -1 nogil:
    budget.cells += cells
    return spend(budget, cells + 32)


cdef inline int spend_pivot(Budget budget) except -1 nogil:
    if budget.pivots == budget.max_pivots:
        budget.refuse_pivot()
    budget.pivots += 1
    return 0


cdef int check_signals() except -1 nogil


cdef inline int heed_ctrl_c(Py_ssize_t nodes) except -1 nogil:
    """Between long sweeps over so many nodes, at a point where a limit could not leave a plan."""
    return check_signals() if nodes >= CTRL_C_NODES else 0


cdef inline int heed_ctrl_c_at(Py_ssize_t node) except -1 nogil:
    """Likewise, at each node of a sweep that mostly waits for memory."""
    return check_signals() if (node + 1) % <int>CTRL_C_NODES == 0 else 0
