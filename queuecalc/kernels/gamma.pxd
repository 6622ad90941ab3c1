cpdef double log_poisson(double shape, double x) noexcept nogil
cpdef double lesser_tail(double shape, double x) noexcept nogil
cpdef double harmonic_sum(double start, double count) noexcept nogil
