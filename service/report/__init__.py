"""Printable documents: a model, its HTML and XLSX forms, and the reports that are made of it."""
