"""The arithmetic of budgets, channel calibrations and duct surveys.

Data that cannot give an answer raise ValueError with the cause.
"""
