"""From instruments' messages and data files to frames."""
