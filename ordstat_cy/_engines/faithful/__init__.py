"""The general engine: Noe's recursion in floating point, with a proven bound on its error.

`Cells` come in, and an `Enclosure` goes out. docs/algorithm.md describes the method and defines
its terms, and docs/proofs/engine.md has the lemmas that the code cites.

    routes        which of a probability and its complement to compute; tables
      possibility   whether the event can happen at all
    engine        plans and runs the sweeps of one problem
      error_bound   adds up their errors, and prunes less until the loss is negligible
      plan          the windows, checkpoints and cost of a sweep
    noe           a sweep: jumps, strips and exits
      clearance     the floors, which say how wide the strips must be
      ledger        sums or lists what it hands out
      crew          the threads
    walk          a few steps of one group in a row, without exponents
    deduction     takes the paths that broke a limit off a step of two groups
    convolve      one step of any kind
      pieces        shares a step among the threads
      state         the layout of the entries
    backends      the vector loops of simd/, one set for each instruction set; `tiles` declares
                  their arguments

`counting` is a backend for the tests.
"""

# What `gof` and `multitest` use.
from .engine import BYTES_PER_ENTRY, Engine, factorials_to
from .error_bound import ACCURACY, NEGLIGIBLE_BITS, check_size, refine_pruning
from .routes import inside_and_outside, with_all_exiting

__all__ = [
    "ACCURACY",
    "BYTES_PER_ENTRY",
    "NEGLIGIBLE_BITS",
    "Engine",
    "check_size",
    "factorials_to",
    "inside_and_outside",
    "refine_pruning",
    "with_all_exiting",
]
