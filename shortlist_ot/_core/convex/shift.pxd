from .penalty cimport Side


# One side of a tree. Its potentials are known but for one shift, which is added to them and taken from the other's.
cdef struct Half:
    Side side
    int count
    double weight      # of its nodes together
    double lowest      # of its potentials
    double potentials  # their sum
    double terms       # for KL, the sum of weight * exp((lowest - potential) / r)
    double logarithm   # for KL, once it is balanced: of the sum of weight * exp(-(potential + shift) / r)


cdef double balancing_shift(Half* first, Half* second) noexcept nogil
