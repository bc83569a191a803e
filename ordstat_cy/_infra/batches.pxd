# One problem of a batch. It runs without the GIL, in the default floating-point state. `thread` is
# below the batch's number of threads, and so can pick that thread's scratch space.
ctypedef void (*Task)(void* context, Py_ssize_t index, int thread) noexcept nogil

cdef int run_batch(Task task, void* context, Py_ssize_t count, int threads, report) except -1
