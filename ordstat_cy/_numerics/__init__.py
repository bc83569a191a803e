from .roots import find_root, logit

__all__ = ["find_root", "logit"]
