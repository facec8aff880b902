"""`run`, `demo` and `tune`."""
