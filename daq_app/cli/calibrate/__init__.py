"""`calibrate` and its routines."""
