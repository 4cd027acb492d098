"""The public functions. Their signatures also define the command line, so they import lazily."""
