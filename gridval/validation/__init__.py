"""Sampling products at stations, pairing, scoring and adapting."""
