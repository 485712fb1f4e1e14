# Linear congruential generators, for choices that must look random and be the same in every solve. Use the high bits.


cdef inline unsigned int next_32(unsigned int state) noexcept nogil:
    return state * 1664525u + 1013904223u


cdef inline unsigned long long next_64(unsigned long long state) noexcept nogil:
    return state * 6364136223846793005ULL + 1442695040888963407ULL
