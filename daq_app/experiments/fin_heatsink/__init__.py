"""The finned heat sink."""
