"""Level-1 satellite files, each format as the same `Band`s."""
