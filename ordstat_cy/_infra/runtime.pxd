cdef extern from "_infra/platform.h" nogil:
    bint OS_OPENMP
    int os_max_threads()
    int os_processors()
    int os_team_size()
    bint os_release_workers()
    int os_startable(int wanted, size_t stack)
    int* os_workers()
    double os_seconds()
    void os_nap()
    void os_pause()
    void os_yield()
    long long os_acquire(long long* word)
    void os_release(long long* word, long long value)
    bint os_replace(long long* word, long long expected, long long value)
    long long os_read(long long* word)
    void os_write(long long* word, long long value)
    long long os_take_ticket(long long* word)

    ctypedef struct os_fp_state:
        pass
    void os_fp_save(os_fp_state* state)
    void os_fp_restore(const os_fp_state* state)
    void os_fp_default()


cdef class InterruptMonitor:
    cdef long long stop
    cdef long long done[2]
    cdef int sweeps
    cdef unsigned long owner
    cdef double next_poll
    cdef object report
    cdef object error

    cdef void note(self, int slot, double fraction) noexcept nogil
    cdef bint stopped(self) noexcept nogil
    cdef bint is_owner(self) noexcept nogil
    cdef void poll(self) noexcept
    cdef void out_of_memory(self) noexcept nogil

    cdef inline bint has_stopped(self) noexcept nogil:
        """As `stopped`, but it does not look for new signals, and so costs nothing."""
        return os_read(&self.stop) != 0


cdef int start_workers(int team) noexcept nogil
cdef bint parallel_is_worthwhile() noexcept nogil
cdef void record_region(double wall, double serial) noexcept nogil
