"""Targeted analysis: measuring a list of compounds, each on its own ion."""
