from queuecalc.kernels.erlang cimport erlang_b, idle_servers, log_erlang_b
from queuecalc.kernels.gamma cimport lesser_tail
from queuecalc.kernels.newton cimport Search, next_trial, search_from

cpdef double load_with_repeats(double load, double servers, double retry) noexcept nogil
cdef double blocking_with_repeats(double load, double servers, double retry) noexcept nogil
cdef double _log_odds(double load, double servers) noexcept nogil
cdef double _first_enough(double load, double target) noexcept nogil
cdef double least_servers(double load, double target, double retry) noexcept nogil
cdef double real_servers(double load, double target, double retry) noexcept nogil
cdef double greatest_load(double servers, double target, double retry) noexcept nogil
