from .tiles cimport SimdBackend


cdef const SimdBackend* loops_of(int backend) noexcept
