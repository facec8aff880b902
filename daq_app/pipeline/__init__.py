"""From a raw scan to values, steady state and points. No I/O, no threads and no clock, so a replay equals the run."""
