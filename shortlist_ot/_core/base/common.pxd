# What every module shares: allocation, the test build's switch and the constants of floating point.

cdef extern from *:
    """
    #define SHORTLIST_OT_POW2(e) ldexp(1.0, e)
    #define SHORTLIST_OT_BRANCHLESS(condition, then, other) ((other) ^ (((other) ^ (then)) & -(int)(condition)))
    """
    const bint CHECKED "SHORTLIST_OT_CHECKED"
    double pow2 "SHORTLIST_OT_POW2" (int exponent) noexcept nogil
    # `then if condition else other`, for inner loops in which the CPU could not predict a branch. The condition is a
    # comparison. As a macro it becomes one conditional move; GCC does not see that in an inline function.
    int branchless "SHORTLIST_OT_BRANCHLESS" (bint condition, int then, int other) noexcept nogil

cdef extern from "portable.h" nogil:
    void PREFETCH(const void* address) noexcept


cdef enum:
    POISON = 0x7E  # in every byte, it makes an index that is out of bounds, and a real number that is absurdly large


cdef inline object unset(object shape, object dtype):
    """An array that must be written before it is read. The test build fills it with poison, so that a read shows."""
    array = __import__("numpy").empty(shape, dtype)
    if CHECKED:
        array.reshape(-1).view("B").fill(POISON)
    return array


cdef inline object reals(object shape):
    return unset(shape, "d")


cdef inline object indices(object shape):
    return unset(shape, "i")


cdef inline int require(bint holds, const char* invariant) except -1 nogil:
    if not holds:
        with gil:
            raise AssertionError(f"internal error in shortlist_ot, please report it: {invariant.decode()}")
    return 0
