"""Calibration in the application: `in_use` applies records to a rig, and `routines` makes them.

The mathematics and the records themselves are in the package `calibration`.
"""
