cpdef int chosen_backend() except -1
