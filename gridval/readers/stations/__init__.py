"""Station files: one module for each format, and tables of any other kind."""
