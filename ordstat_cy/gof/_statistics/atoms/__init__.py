"""The Kolmogorov-Smirnov test of a null with atoms.

discrete.py is the way in, and takes SciPy's discrete laws. mixed.py takes a callable that jumps,
and levels.py decides which statistics tie. discrete_kernel.pyx does that without Python.
"""
