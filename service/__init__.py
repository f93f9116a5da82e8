"""The command line, the run loop, the run file, exports, reports and notifications."""
