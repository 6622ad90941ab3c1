from queuecalc.kernels.engset cimport admission_odds, busy_servers
from queuecalc.kernels.linear_law cimport Sums
from queuecalc.kernels.newton cimport Search, next_trial, search_from

cdef double _idle_load(double sources, double load, double target, bint is_total) noexcept nogil
cdef bint _may_be_tied(double odds, double goal, double idle_load) noexcept nogil
cdef double fewest_servers(double sources, double load, double target, bint is_total) noexcept nogil
cdef double most_sources(double servers, double load, double target, bint is_total) noexcept nogil
cdef double greatest_total_load(double sources, double servers, double target) noexcept nogil
cdef double idle_load_behind(double sources, double servers, double carried_load) noexcept nogil
