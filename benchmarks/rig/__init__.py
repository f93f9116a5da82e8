"""What the rows share: cells, streams, processes and timing."""
