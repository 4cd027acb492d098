"""Zarr layout, packing, format version and provenance."""
