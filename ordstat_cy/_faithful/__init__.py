from .engine import BYTES_PER_ENTRY, Engine
from .error_bound import (
    ACCURACY,
    NEGLIGIBLE_BITS,
    Enclosure,
    check_size,
    concatenate_enclosures,
    refine_pruning,
)
from .plan import bernstein_radius
from .routes import with_all_exiting

__all__ = [
    "ACCURACY",
    "BYTES_PER_ENTRY",
    "NEGLIGIBLE_BITS",
    "Enclosure",
    "Engine",
    "bernstein_radius",
    "check_size",
    "concatenate_enclosures",
    "refine_pruning",
    "with_all_exiting",
]
