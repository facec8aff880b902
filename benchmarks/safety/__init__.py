"""Random rigs, commands and faults through the real loop and controller, judged from the plant's side."""
