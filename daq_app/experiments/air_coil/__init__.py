"""The air coil."""
