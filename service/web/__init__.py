"""The web server: its socket, whom it is open to, and their accounts."""
