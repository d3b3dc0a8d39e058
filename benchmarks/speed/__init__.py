"""How fast Pointwatch is: each figure beside its yardstick, in one run, on loopback."""
