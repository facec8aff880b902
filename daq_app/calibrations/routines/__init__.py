"""Calibration routines, and what is made of their levels. The window and the terminal both drive these."""
