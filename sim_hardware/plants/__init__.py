"""Simulated apparatus. An experiment's plant has the name of its folder, and its class that of its model."""
