from .engine import BYTES_PER_ENTRY, Engine
from .error_bound import ACCURACY, NEGLIGIBLE_BITS, Estimate, check_size, deepen, joined
from .plan import deviation
from .routes import flushed

__all__ = [
    "ACCURACY",
    "BYTES_PER_ENTRY",
    "NEGLIGIBLE_BITS",
    "Engine",
    "Estimate",
    "check_size",
    "deepen",
    "deviation",
    "flushed",
    "joined",
]
