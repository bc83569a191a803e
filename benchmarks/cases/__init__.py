"""The benchmark's cases, a module for each subject.

A module has two kinds of function:

- Jobs. A job takes arguments that JSON can hold, prepares its input, and returns the call to time.
  That call returns a `Probability` or a number. Each job runs in a process of its own.
- ``comparisons(peers, quick)``, which yields `Comparison` objects. It names a job as
  ``job("module.function", **arguments)``. With `quick`, the sizes are small.
"""
