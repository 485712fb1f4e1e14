from libc.stdint cimport int32_t
from libc.string cimport memcpy


cdef inline float logarithm(float x) noexcept nogil:
    """To base 2 and five digits. The system's might differ between CPUs."""
    cdef int32_t bits
    memcpy(&bits, &x, 4)
    cdef int32_t exponent = (bits - 0x3f3504f3) >> 23
    bits -= exponent * (1 << 23)
    memcpy(&x, &bits, 4)
    x = (x - 1) / (x + 1)
    return exponent + x * (<float>2.885229 + <float>0.983534 * x * x)
