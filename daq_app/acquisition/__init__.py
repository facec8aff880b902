"""Getting scans from the instruments to the disk: the clock, the links, the loop. All that waits is here."""
