"""One module for each format: `recognises` looks at the first lines, and `read` reads."""
