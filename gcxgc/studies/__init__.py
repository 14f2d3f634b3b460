"""Many runs at once, after Croci et al., Classification of Two-Dimensional Gas Chromatography Data (ESGI 130, 2017)."""
