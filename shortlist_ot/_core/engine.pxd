from .costs cimport Cost
from .masses cimport Weights
from .method cimport Method
from .outcome cimport Outcome
from .warm cimport WarmStart


cdef Outcome run_weights(
    Weights a, Weights b, Cost cost, Method method, double rounding, bint centre, WarmStart warm,
    max_pivots, time_limit, int threads, watcher, bint timed,
)
