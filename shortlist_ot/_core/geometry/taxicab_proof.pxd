from ..simplex.proof cimport Proof


cdef int proves_taxicab(Proof proof) except -1 with gil
