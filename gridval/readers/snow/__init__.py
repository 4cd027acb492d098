"""Daily snow maps."""
