"""`show` and `recover`."""
