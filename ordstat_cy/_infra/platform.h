/* What differs between systems: OpenMP, the clock and the floating-point state. */
#ifndef ORDSTAT_PLATFORM_H
#define ORDSTAT_PLATFORM_H

#include <fenv.h>
#include <float.h>

#if defined(__FAST_MATH__) || (defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD == 2)
#error "ordstat_cy needs IEEE double arithmetic: no -ffast-math, and no x87 excess precision"
#endif

#ifdef _OPENMP
#include <omp.h>
#define OS_OPENMP 1
#define os_max_threads omp_get_max_threads
#define os_processors omp_get_num_procs
#define os_team_size omp_get_num_threads
#else
#define OS_OPENMP 0
#define os_max_threads() 1
#define os_processors() 1
#define os_team_size() 1
#endif

/* Dismiss the idle workers, so that a forked child can start its own. Returns 0 if it cannot. */
static inline int os_release_workers(void) {
#ifdef ORDSTAT_OMP_PAUSE /* setup.py defines it for a libgomp that has this function */
    return omp_pause_resource_all(omp_pause_soft) == 0;
#else
    return 0;
#endif
}

#if defined(_OPENMP) && !defined(_WIN32)
#include <pthread.h>
#include <stdlib.h>

static void *os_wait_for(void *gate) {
    pthread_mutex_lock((pthread_mutex_t *)gate);
    pthread_mutex_unlock((pthread_mutex_t *)gate);
    return NULL;
}

/* How many of so many more threads the system allows at once, found by starting them. Each gets a
 * stack of so many bytes, or the default for 0. */
static inline int os_startable(int wanted, size_t stack) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes)) return 0;
    if (stack) pthread_attr_setstacksize(&attributes, stack);
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    pthread_t *threads = (pthread_t *)malloc((size_t)wanted * sizeof(pthread_t));
    int started = 0;
    pthread_mutex_lock(&gate);
    for (; threads && started < wanted; started++)
        if (pthread_create(threads + started, &attributes, os_wait_for, &gate)) break;
    pthread_mutex_unlock(&gate);
    for (int i = 0; i < started; i++) pthread_join(threads[i], NULL);
    pthread_attr_destroy(&attributes);
    free(threads);
    return started;
}
#else
#define os_startable(wanted, stack) (wanted)
#endif

/* The workers that the calling thread had in its last parallel region. */
static inline int *os_workers(void) {
#ifdef _MSC_VER
    static __declspec(thread) int workers;
#else
    static __thread int workers;
#endif
    return &workers;
}

#ifdef _WIN32
/* This header takes `near` and `far` for macros, and without these two, `min`, `max` and more. */
#define NOMINMAX
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
static inline double os_seconds(void) {
    LARGE_INTEGER ticks, rate;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&rate);
    return (double)ticks.QuadPart / (double)rate.QuadPart;
}
static inline void os_nap(void) { Sleep(1); }
#define os_yield SwitchToThread
#else
#include <sched.h>
#include <time.h>
static inline double os_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
static inline void os_nap(void) {
    struct timespec pause = {0, 20000};
    nanosleep(&pause, NULL);
}
#define os_yield sched_yield
#endif

/* A word that threads share without a lock. What a thread wrote before os_release or os_replace is
 * seen by the thread that reads the new value by os_acquire or os_replace. */
#ifdef __GNUC__
#define os_read(p) __atomic_load_n(p, __ATOMIC_RELAXED)
#define os_write(p, v) __atomic_store_n(p, v, __ATOMIC_RELAXED)
#define os_take_ticket(p) __atomic_fetch_add(p, 1, __ATOMIC_RELAXED)
#define os_acquire(p) __atomic_load_n(p, __ATOMIC_ACQUIRE)
#define os_release(p, v) __atomic_store_n(p, v, __ATOMIC_RELEASE)
#define os_replace __sync_bool_compare_and_swap
#else
#define os_read(p) (*(volatile long long *)(p))
#define os_write(p, v) (*(volatile long long *)(p) = (v))
#define os_take_ticket(p) InterlockedExchangeAdd64(p, 1)
#define os_acquire ReadAcquire64
#define os_release WriteRelease64
#define os_replace(p, expected, v) (InterlockedCompareExchange64(p, v, expected) == (expected))
#endif

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
#define os_get_csr _mm_getcsr
#define os_set_csr _mm_setcsr
#define os_pause _mm_pause /* one turn of a loop that waits for another thread */
#else
#define os_pause() ((void)0)
#define os_get_csr() 0u
#define os_set_csr(value) ((void)(value))
#endif

#define OS_DEFAULT_CSR 0x1f80u

/* Whether the modes are known to be the defaults. Asking is far quicker than setting them. */
static inline int os_fp_is_default(void) {
#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
    const unsigned exception_flags = 0x3f, default_x87 = 0x37f;
    unsigned short x87;
    __asm__ volatile("fnstcw %0" : "=m"(x87));
    return x87 == default_x87 && (os_get_csr() & ~exception_flags) == OS_DEFAULT_CSR;
#else
    return 0;
#endif
}

/* Round to nearest, keep subnormals, trap nothing. */
static inline void os_fp_default(void) {
    if (os_fp_is_default()) return;
    fesetenv(FE_DFL_ENV);
    os_set_csr(OS_DEFAULT_CSR);
}

/* Not every fenv_t covers the SSE flush-to-zero bits, so their register is kept as well. */
typedef struct {
    fenv_t env;
    unsigned csr;
    int is_default;
} os_fp_state;

static inline void os_fp_save(os_fp_state *state) {
    state->is_default = os_fp_is_default();
    if (!state->is_default) fegetenv(&state->env);
    state->csr = os_get_csr();
}

static inline void os_fp_restore(const os_fp_state *state) {
    if (state->is_default)
        os_fp_default();
    else
        fesetenv(&state->env);
    os_set_csr(state->csr);
}

#endif
