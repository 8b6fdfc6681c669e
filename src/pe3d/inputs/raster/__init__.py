"""Rasters of any kind, read only about the mast and addressed by range and azimuth."""
