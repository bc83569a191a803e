from .dispatch import faithful_probability
from .probability import Probability
from .roots import find_root, logit
from .rounding import blurred, from_pair, is_faithful, warn_uncertified

__all__ = [
    "Probability",
    "blurred",
    "faithful_probability",
    "find_root",
    "from_pair",
    "is_faithful",
    "logit",
    "warn_uncertified",
]
