"""The tube-in-tube exchanger."""
