"""The quick route: a cheap first try for one group, which is kept only if its rounding is sure.

Correctly rounded maths libraries work the same way (Ziv's strategy). The cheaper of its two sweeps
has an absolute error of about 2**-74 for each cell. The other sums first exits, and has a relative
error in a small crossing probability. If neither is sure, the caller runs the general engine.

==============  ==================================================================================
event.pxd       The `Event`, and the cuts that its bounds make
sweep.pyx       The sweep with an absolute error, its rounding, and the derivatives
steps.pyx       Plans its steps across the cells, and bounds their error
split_sum.h     Their vector loops; backends.h compiles them, and loops.pxd declares them
exits.pyx       The sum of first exits: the bounds that matter, half a sweep, and the error
exit_steps.pyx  Its steps, and the weighing of the exits
exit_sum.h      Their vector loops; exit_data.h has their data, and exit_backends.h compiles them
==============  ==================================================================================

Nothing here needs the GIL, so batches run under `prange`. _core/route.pyx is the way in.
"""
