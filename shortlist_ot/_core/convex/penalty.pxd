# The penalty on a node's sum s, beside its weight a, and the sum that a potential p asks for: the one at which the
# penalty's derivative is -p.

from libc.math cimport expm1, fabs, log, log1p


cdef enum Kind:
    FIXED    # s = a, whatever the potential
    KL       # r (s log(s / a) - s + a); it asks for a exp(-p / r)
    SQUARED  # r / 2 (s - a)**2; it asks for a - p / r


cdef struct Side:
    Kind kind
    double r


cdef inline double kl_depth() noexcept nogil:
    """KL asks for a (exp(-p / r) - exp(-kl_depth)), so that its sums reach zero as the squared penalty's do.

    That changes the objective by 1e-18 of itself. In return no potential is infinite, and no flow underflows.
    """
    return 45


cdef inline double lone_potential(Side side, double weight) noexcept nogil:
    """The potential that asks for nothing, which a penalised node without arcs has."""
    return side.r * (kl_depth() if side.kind == KL else weight)


cdef inline double primal_term(Side side, double weight, double moved) noexcept nogil:
    cdef double surplus = moved - weight
    if side.kind == FIXED:
        return 0
    if side.kind == SQUARED:
        return side.r * surplus * surplus / 2
    if moved == 0:
        return side.r * weight
    if fabs(surplus) < weight / 2:
        return side.r * (moved * log1p(surplus / weight) - surplus)
    return side.r * (moved * (log(moved) - log(weight)) - surplus)


cdef inline double dual_term(Side side, double weight, double potential) noexcept nogil:
    """The least of s * potential plus the penalty, for a potential up to the lone one."""
    if side.kind == FIXED:
        return weight * potential
    if side.kind == SQUARED:
        return potential * (weight - potential / side.r / 2)
    return -side.r * (weight * expm1(-potential / side.r))
