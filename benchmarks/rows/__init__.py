"""A module for each row of docs/performance.md. Its `measure` yields the results."""
