from .wide_array import WideArray

__all__ = ["WideArray"]
