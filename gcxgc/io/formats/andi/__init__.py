"""ANDI (AIA) netCDF files, of mass spectrometry and of chromatography."""
