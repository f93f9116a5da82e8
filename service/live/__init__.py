"""The running service: its station, what drives it, and what the page reaches it through."""
