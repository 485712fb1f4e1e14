"""Many pairs of histograms over one cost.

`pairwise` solves thousands of small problems that differ only in their weights. They run here one after another on one
engine and without the GIL, so that neither allocation nor Python adds to their time.
"""

from libc.math cimport NAN
from libc.stdint cimport int64_t

from ..costs.reader cimport CostReader
from ..engine.options cimport Options
from ..engine.transport cimport FreeEngine

from ..simplex.arcs import Infeasible
from ..simplex.basis import PotentialsOverflow


def pair_costs(
    CostReader cost not None, first, second, const int[:, ::1] pairs, Options options not None, double[::1] out
):
    """out[k] = the optimal cost from histogram pairs[k, 0] of `first` to pairs[k, 1] of `second`.

    Each set of histograms is (starts, indices, masses) as in a CSR matrix, and the costs between them must be
    valid. A pair that is infeasible but for float64's rounding, or whose costs need scaling, gets NaN.
    """
    cdef const int64_t[::1] a_starts = first[0]
    cdef const int64_t[::1] b_starts = second[0]
    cdef const int[::1] a_index = first[1]
    cdef const int[::1] b_index = second[1]
    cdef const double[::1] a_mass = first[2]
    cdef const double[::1] b_mass = second[2]
    cdef FreeEngine engine = FreeEngine(None)
    cdef Py_ssize_t k = 0
    engine.open_series(cost, options)
    while k < pairs.shape[0]:
        try:
            with nogil:
                while k < pairs.shape[0]:
                    out[k] = engine.pair_cost(
                        histogram(&a_starts[pairs[k, 0]], &a_index[0], &a_mass[0]),
                        histogram(&b_starts[pairs[k, 1]], &b_index[0], &b_mass[0]),
                    )
                    k += 1
        except (Infeasible, PotentialsOverflow):
            out[k] = NAN
            k += 1
