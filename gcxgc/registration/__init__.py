"""Mapping the retention times of one run onto those of another."""
