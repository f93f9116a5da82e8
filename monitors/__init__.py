"""The validity check as a pure state machine: no I/O and no clock."""
