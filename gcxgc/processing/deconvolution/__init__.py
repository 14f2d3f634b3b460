"""Separating compounds that overlap, by their spectra."""
