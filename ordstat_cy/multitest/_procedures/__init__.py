"""Stepwise procedures, and reading the arguments that describe one.

=============  =================================================================================
arguments.py   `Study`: the critical values, their order, and m0 or pi0
aorc.py        The asymptotically optimal rejection curve
procedures.py  `critical_values` and `reject`
=============  =================================================================================
"""
