"""The routes, a module for each thing that the director works with."""
