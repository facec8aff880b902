"""`sim serve`."""
