from .tiles cimport SimdBackend


cdef const SimdBackend* counting_backend() noexcept
