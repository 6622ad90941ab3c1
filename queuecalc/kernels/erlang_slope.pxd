cdef double _bend(double v) noexcept nogil
cdef double decay_by_servers(double load, double servers) noexcept nogil
