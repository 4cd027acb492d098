"""Grids, and the directions to the sun and the satellite."""
