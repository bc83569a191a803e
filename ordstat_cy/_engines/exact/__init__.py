"""The exact engine: Bolshev's and Noe's recursions in gmpy2's integers and rationals.

==================  ==============================================================================
engine.py           `Exact`: chooses the recursion and the number type, and runs them
cost.py             What each would cost, from formulas
recursions.pyx      The two recursions
==================  ==============================================================================

A `Grid` goes in, and an `mpq` comes out for each entry that is wanted. The work is mostly done in
integers over a common denominator, and reduced once at the end. That beats `mpq` even where the
denominators share no factor. Plain `mpq` wins where a long denominator belongs to a late bound.

Bolshev's recursion takes one or two groups with bounds on one side. Two groups are one group with
the bounds b + s F(b), carried as polynomials in s, which takes O(n**3) operations. Noe's takes all
else, and also wins where very few of the bounds differ.
"""
