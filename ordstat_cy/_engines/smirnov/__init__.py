"""The law of the one-sided Kolmogorov-Smirnov statistic in closed form: sums.pyx."""
