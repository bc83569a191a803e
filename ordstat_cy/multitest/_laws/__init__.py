"""The public laws, and the search for a sample size.

=================  =============================================================================
law.py             `Law`, with the ten summaries, and `Solver`, which works them out for it
certified.py       The solver for independent p-values: it refines a sum until that rounds
common_factor.py   The solver for correlated z-tests: it integrates over their common factor
rejection_law.py   `RejectionLaw`
correlated_law.py  `CorrelatedLaw`
asymptotic.py      The limiting power, as a guide for the search
sample_size.py     `sample_size`
=================  =============================================================================
"""
