from .wide_array import Wide

__all__ = ["Wide"]
