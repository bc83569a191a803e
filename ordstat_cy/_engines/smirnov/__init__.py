"""The law of the one-sample Kolmogorov-Smirnov statistic, without a sweep.

===========  =====================================================================================
contour.pyx  A contour integral, whose cost hardly depends on n
sums.pyx     Birnbaum and Tingey's sum, for one side and for the far tail of two
===========  =====================================================================================
"""
