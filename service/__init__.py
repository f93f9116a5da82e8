"""The command line, the run loop, the run file and the export."""
