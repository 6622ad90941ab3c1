from queuecalc.kernels.gamma cimport lesser_tail, log_poisson

cpdef double erlang_b(double load, double servers) noexcept nogil
cpdef double log_erlang_b(double load, double servers) noexcept nogil
cpdef double erlang_b_complement(double load, double servers) noexcept nogil
cpdef double erlang_c(double load, double servers) noexcept nogil
