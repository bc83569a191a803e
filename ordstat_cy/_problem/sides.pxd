# The sides that a test looks at, as bits. GREATER looks for small observations, or for a first
# sample whose cdf lies above the second's.
cdef enum:
    GREATER = 1
    LESS = 2
    BOTH = 3
