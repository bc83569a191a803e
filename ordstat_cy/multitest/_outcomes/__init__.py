"""The chances of the outcomes (V, R) of one stepwise test, at a given precision.

===============  ===============================================================================
model.py         `Model`: two cdfs at the critical values; and which outcomes it can have
outcomes.py      Their chances, from the general engine or from the strip
random_power.py  The power where the number of false hypotheses is random
summaries.py     `Summary`: a sum over the outcomes, such as the FDR
===============  ===============================================================================
"""
