"""The law of a step-up test with a fixed number of true hypotheses, with an absolute error.

engine.py lists the outcomes, and recursion.pyx finds the chance of stopping at each. sums.h has its
vector loops, which backends.h compiles.
"""

from .engine import step_up_law

__all__ = ["step_up_law"]
