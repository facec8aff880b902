"""The rig file: reading, checking and editing it."""
