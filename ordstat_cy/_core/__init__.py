from .dispatch import faithful_probability
from .probability import Probability
from .roots import find_root, logit
from .rounding import add_absolute_error, from_pair, is_faithful, warn_uncertified

__all__ = [
    "Probability",
    "add_absolute_error",
    "faithful_probability",
    "find_root",
    "from_pair",
    "is_faithful",
    "logit",
    "warn_uncertified",
]
