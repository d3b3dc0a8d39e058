"""Events to windows to checks to alarm episodes: pure rules, shared by the server and `replay`."""
