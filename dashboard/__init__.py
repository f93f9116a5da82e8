"""The HTTP API, the WebSocket feed and the page."""
