from queuecalc.kernels.linear_law cimport Rates, Sums, sum_law

cdef Sums _busy_servers(double sources, double servers, double idle_load) noexcept nogil
cpdef double time_congestion(double sources, double servers, double idle_load) noexcept nogil
