"""Runs the stream rules against the store: ordering, caching, worker pools and jobs."""
