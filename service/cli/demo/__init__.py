"""`pointwatch demo`: the real service, a simulated network, and a webhook for on-call."""
