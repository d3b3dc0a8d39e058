"""The `pointwatch` command."""
