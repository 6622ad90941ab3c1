cdef struct Search:
    double x, low, high, longest
    int steps_left

cdef Search search_from(double guess) noexcept nogil
cdef Search next_trial(Search search, double value, double slope) noexcept nogil
