cdef struct Expansion:
    double tail, deviance, width

cpdef double log_poisson(double shape, double x) noexcept nogil
cdef bint is_central(double shape, double x) noexcept nogil
cdef Expansion uniform_expansion(double shape, double x) noexcept nogil
cdef double fraction_rest(double shape, double x, double depth) noexcept nogil
cpdef double lesser_tail(double shape, double x) noexcept nogil
cpdef double harmonic_sum(double start, double count) noexcept nogil
