"""Any table that people save: from bytes to text, cells, numbers and times."""
