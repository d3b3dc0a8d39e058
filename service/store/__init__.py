"""All that knows Redis: connections, keys, scripts, stored formats and the embedded server."""
