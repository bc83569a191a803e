"""Many groups with bounds on few ranks: a recursion that adds one variable at a time.

Noe's recursion keeps a count for each group, so its cost is exponential in the groups. This one
keeps a count for each cut, so its cost is exponential in the cuts and linear in the variables.
With one cut it is the recursion for the Poisson-binomial law.

==============  ==================================================================================
chain.py        Which counts to keep, how many states that makes, and the moves between them
engine.py       Runs the chain, in pairs with an error bound or in rationals, and prices both
recursion.pyx   The loop over the variables
add_scaled.h    Its vector loop; backends.h compiles that for each instruction set
==============  ==================================================================================

A `Grid` becomes `Counters`, those become a `Chain`, and the chain's last state is summed into the
probability and its complement. docs/proofs/by-variable.md has the method and its bound.
"""
