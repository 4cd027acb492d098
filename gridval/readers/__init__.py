"""Outside formats, each brought to the same in-memory form."""
