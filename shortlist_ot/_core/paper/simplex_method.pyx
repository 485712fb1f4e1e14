"""The rivals of the Shortlist Method in Gottschlich and Schuhmacher (2014).

Each is the revised simplex with one of the paper's start rules and one of its pivot strategies.
"""

cimport cython

from ..base.budget cimport FULL_PASSES
from ..base.route cimport Route
from ..simplex.method cimport Method
from ..simplex.problem cimport take
from .pivot_rules cimport first_negative, matrix_most_negative, modified_row_most_negative
from .start_rules cimport apply_rule

PIVOTS = ("matrix_most_negative", "first_negative", "modified_row_most_negative")


cdef enum PivotRule:  # in the order of PIVOTS
    MATRIX_MOST_NEGATIVE
    FIRST_NEGATIVE
    MODIFIED_ROW_MOST_NEGATIVE


@cython.final
cdef class SimplexMethod(Method):
    cdef str rule
    cdef PivotRule pivot
    cdef int s

    def __cinit__(self, str rule, str pivot, int s):
        self.rule = rule
        self.pivot = <PivotRule><int>PIVOTS.index(pivot)
        self.s = s

    cdef int start(self) except -1 nogil:
        take(self.problem, Route.SIMPLEX_METHOD)
        with gil:
            return apply_rule(self.rule, self.problem, self.s)

    cdef int improve(self) except -1 nogil:
        self.budget.enter(FULL_PASSES)
        if self.pivot == MATRIX_MOST_NEGATIVE:
            return matrix_most_negative(self.problem)
        if self.pivot == FIRST_NEGATIVE:
            return first_negative(self.problem)
        return modified_row_most_negative(self.problem)
