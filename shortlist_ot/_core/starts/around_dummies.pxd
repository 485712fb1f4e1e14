from ..pricing.list_pricing cimport ListPricing


cdef int start_around_dummies(ListPricing pricing, double* v) except -1 nogil
