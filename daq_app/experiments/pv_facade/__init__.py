"""The solar panel on a façade."""
