"""Mass spectra: the one place that stores, bins, indexes and compares them.

Spectra never change once they are made, and no other package sees the sparse matrices that do the arithmetic.
"""
