"""`replay` and `reanalyse`."""
