"""The quick route: a cheap first try for one group, which is kept only if its rounding is sure.

Correctly rounded maths libraries work the same way (Ziv's strategy). The route has an absolute
error of about 2**-74 for each cell, so it serves probabilities that are not very near 0 or 1. For
the others, and whenever its enclosure holds two doubles, the caller runs the general engine.

==============  ==================================================================================
sweep.pyx       Merges the bounds into cells, sweeps them, and rounds; also the derivatives
steps.pyx       Plans the steps across the cells, and bounds their error
split_sum.h     The vector loops: Poisson weights for eight steps at once, and one convolution
backends.h      Their data, and their code for each instruction set; loops.pxd declares it
==============  ==================================================================================

An `Event` goes to `quick_sum`, which gives an `Enclosure`; `round_if_sure` makes that a `Rounded`
or declines. Neither needs the GIL, so batches run under `prange`. _core/route.pyx is the way in.
"""
