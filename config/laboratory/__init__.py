"""The files of budgets, calibrations and surveys: their keys, and what they load to."""
