"""`new`, `check` and `schema`."""
