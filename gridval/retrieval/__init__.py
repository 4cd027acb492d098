"""Reflectance cube in, irradiance out."""
