"""From users' samples to a result.

==================  ==============================================================================
one_sample.py       The three one-sample tests, as users call them
two_sample.py       `ks_2samp` and `ks_2samp_sf`
ks_law.py           `ks_sf`, `ks_cdf` and `ks_isf`
front_end.py        `Test`: what all tests share, which is `axis`, missing values and `ranks`
against_null.py     The `Test` of one sample; against_sample.py has that of two
samples.py          Reading and sorting samples
result.py           `GofResult`
==================  ==============================================================================
"""
