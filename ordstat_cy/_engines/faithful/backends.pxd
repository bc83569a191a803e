from .tiles cimport SimdBackend


cdef const SimdBackend* backend_named(str name) except NULL
