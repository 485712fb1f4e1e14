cimport cython
from libc.stdint cimport uint16_t

from ..base.storage cimport Block
from ..simplex.problem cimport BalancedProblem

ctypedef uint16_t Word   # of a set of destinations; j is bit j // words of word j % words

cdef enum:
    WORD_BITS = 16
    NONE = -1


# A pair with flow. Those of one origin are linked, and so are those of one destination.
cdef struct Link:
    int origin, destination
    int next_from, next_to
    double flow


# The most flow that the allowed pairs can carry. Between calls they may change, but must keep all that have flow.
# Nodes are numbered as in the basis.
@cython.final
cdef class MaximumFlow:
    cdef BalancedProblem problem
    cdef int words          # in a set
    cdef Word* allowed      # a set for each origin
    cdef double* left       # by node, the mass that is still to be placed
    cdef Word* lacking      # the destinations that have any left
    cdef Link* links        # some have no flow, but not after maximise()
    cdef int count, room
    cdef int* first         # by node, its first link

    # The last search
    cdef int* depth         # by origin: the steps from one with mass left, or NONE
    cdef int* queue
    cdef int* cursor        # by destination: its first link that may still lead on
    cdef Word* layers       # for each depth, the destinations that are first reached from it and may still lead on
    cdef Word* unreached
    cdef int* path          # the links by which a path has stepped back to an origin

    cdef Block of_words, of_reals, of_links, of_indices

    cdef int begin(self) except -1 nogil
    cdef int maximise(self) except -1 nogil
    cdef double unplaced(self) noexcept nogil
    cdef int fill_forest(self) except -1 nogil

    cdef int _relink(self) except -1 nogil
    cdef int _make_tree(self) except -1 nogil
