"""The shift of a tree's potentials at which its two sides ask for the same total.

A KL side is solved for the logarithm of its total, which neither overflows nor loses digits where r is small. Each
equation is convex or concave, and Newton's method starts on the side from which it cannot overshoot.
"""

from libc.math cimport exp, fabs, log, log1p

from .penalty cimport KL, SQUARED, kl_depth

cdef enum:
    MOST_STEPS = 2000  # far from the root, a step may gain only one of a double's 1500 natural orders of magnitude

cdef double LAST_STEP = 1e-10  # in a logarithm; the error that is left is about its square


cdef double balancing_shift(Half* first, Half* second) noexcept nogil:
    """The shift of the first half. Both have nodes, and at most one is fixed."""
    if second.side.kind == KL and (first.side.kind != KL or second.weight > first.weight):
        return -balancing_shift(second, first)
    if first.side.kind != KL:
        return (unshifted_total(first) - unshifted_total(second)) / (steepness(first) + steepness(second))
    if second.side.kind != KL:
        balance_with_line(first, second)
        return shift_of(first)
    balance_logarithms(first, second)
    return shift_of(first) if first.side.r <= second.side.r else -shift_of(second)


cdef inline double unshifted_total(const Half* half) noexcept nogil:
    return half.weight - half.potentials / half.side.r if half.side.kind == SQUARED else half.weight


cdef inline double steepness(const Half* half) noexcept nogil:
    """By how much the total of a side that is not KL falls with its shift."""
    return half.count / half.side.r if half.side.kind == SQUARED else 0


cdef inline double emptying_shift(const Half* half) noexcept nogil:
    """The shift of a KL side is this less r times its logarithm."""
    return half.side.r * log(half.terms) - half.lowest


cdef inline double shift_of(const Half* half) noexcept nogil:
    return emptying_shift(half) - half.side.r * half.logarithm


cdef void balance_with_line(Half* kl, const Half* line) noexcept nogil:
    """Solve exp(y) + slope * y = level for the logarithm y."""
    cdef double slope = steepness(line) * kl.side.r
    cdef double level = exp(-kl_depth()) * kl.weight + unshifted_total(line) + steepness(line) * emptying_shift(kl)
    cdef double y, step
    cdef int _step
    if slope == 0:
        kl.logarithm = log(level)
        return
    y = min(log(max(level, 1)), level / slope)
    for _step in range(MOST_STEPS):
        step = (exp(y) + slope * y - level) / (exp(y) + slope)
        y -= step
        if not step > LAST_STEP * max(1, fabs(y)):
            break
    kl.logarithm = y


cdef void balance_logarithms(Half* heavy, Half* light) noexcept nogil:
    """Solve exp(y) - exp(z) = difference for the two logarithms, whose mean under the two r is given."""
    cdef double share = heavy.side.r / (heavy.side.r + light.side.r)
    cdef double other_share = light.side.r / (heavy.side.r + light.side.r)
    cdef double mean = (emptying_shift(heavy) + emptying_shift(light)) / (heavy.side.r + light.side.r)
    cdef double y = mean
    cdef double z = mean
    cdef double log_difference, wanted, step
    cdef int _step
    if heavy.weight > light.weight:
        log_difference = log(heavy.weight - light.weight) - kl_depth()
        if y < log_difference:
            y = log_difference
            z = mean - (y - mean) * share / other_share
        for _step in range(MOST_STEPS):
            wanted = max(z, log_difference) + log1p(exp(-fabs(z - log_difference)))
            step = (wanted - y) / (other_share + share * exp(z - wanted))
            y += other_share * step
            z -= share * step
            if not step > LAST_STEP * max(1, fabs(y)):
                break
    heavy.logarithm = y
    light.logarithm = z
