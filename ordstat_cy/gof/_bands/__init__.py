"""Simultaneous bands.

==================  ==============================================================================
around_null.py      Bands around a known null, as users ask for them
band.py             Their result, `Band`; stored_null.py pickles its null
ecdf_band.py        The band for the unknown cdf of a sample, and `EcdfBand`
critical.py         `BandPlan`: the shape that was asked for, and its critical score
grid_counts.py      Limits on the counts on a grid
==================  ==============================================================================
"""
