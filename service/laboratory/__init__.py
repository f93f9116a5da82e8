"""`budget`, `calibrate`, `drift` and `survey`: from a file to figures, and to what is shown."""
