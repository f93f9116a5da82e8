"""From the columns of a recorded file to channels on a time base."""
