# Addition without rounding error: Knuth's two-sum (The Art of Computer Programming, volume 2, section 4.2.2).


# The number high + low, where `low` is what rounding took off `high`.
cdef struct Wide:
    double high, low


cdef inline Wide two_sum(double x, double y) noexcept nogil:
    cdef double high = x + y
    cdef double part = high - x
    return Wide(high, (x - (high - part)) + (y - part))


cdef inline Wide plus(Wide total, double term) noexcept nogil:
    """One step of a compensated sum, which collects the rounding errors in `low`."""
    cdef Wide step = two_sum(total.high, term)
    return Wide(step.high, total.low + step.low)
