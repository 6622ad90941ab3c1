from queuecalc.kernels.gamma cimport lesser_tail, log_poisson

cdef double lower_ratio_log(double shape, double x) noexcept nogil
cpdef (double, double) virtual_wait(double inflow, double drain, double renege_rate, double time) noexcept nogil
cdef double _lower_log(double shape, double x) noexcept nogil
