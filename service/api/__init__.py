"""HTTP and WebSocket routes: thin, over the runtime."""
