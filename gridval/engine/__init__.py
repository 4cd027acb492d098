"""Tiles, workers and progress. Knows no physics."""
