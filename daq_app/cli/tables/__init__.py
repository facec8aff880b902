"""`import`, `export`, `steady` and `reduce`."""
