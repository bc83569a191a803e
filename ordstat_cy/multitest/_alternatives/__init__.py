"""The law of a false hypothesis's p-value.

==============  ================================================================================
thresholds.py   From a level to the critical value of a z or t statistic
statistics.py   The tails of shifted normal and noncentral t statistics
pvalue_laws.py  `PValueLaw`, `z_test` and `t_test`
mixture.py      `Mixture`, of any such laws
==============  ================================================================================
"""
