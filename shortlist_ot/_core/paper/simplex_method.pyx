"""The Shortlist Method's rivals: any of the paper's start rules with any of its pivot rules."""

cimport cython

from ..base.budget cimport FULL_PASSES
from ..simplex.method cimport Method
from .pivot_rules cimport first_negative, matrix_most_negative, modified_row_most_negative
from .start_rules cimport apply_rule

PIVOTS = ("matrix_most_negative", "first_negative", "modified_row_most_negative")


@cython.final
cdef class SimplexMethod(Method):
    cdef str rule
    cdef int pivot, s

    def __cinit__(self, str rule, str pivot, int s):
        self.rule, self.pivot, self.s = rule, PIVOTS.index(pivot), s

    cdef int start(self) except -1 nogil:
        with gil:
            return apply_rule(self.rule, self.tableau, self.s)

    cdef int improve(self) except -1 nogil:
        self.budget.enter(FULL_PASSES)
        if self.pivot == 0:
            return matrix_most_negative(self.tableau)
        return first_negative(self.tableau) if self.pivot == 1 else modified_row_most_negative(self.tableau)
