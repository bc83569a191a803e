"""The engines: each is a loop with an error bound, or in exact arithmetic.

==============  ==================================================================================
faithful        The general engine: Noe's recursion in pairs, for any groups and bounds
exact           Bolshev's and Noe's recursions in rationals
quick           Two cheaper sweeps, for one group of modest size
by_variable     Many groups with bounds on few ranks
smirnov         The Kolmogorov-Smirnov law, by a contour integral or in closed form
lattice         The paths of two samples
strip           The law of a step-up test with a fixed number of true hypotheses
==============  ==================================================================================

An engine in floating point gives an `Enclosure`. None knows a statistic, or chooses another engine.
"""
