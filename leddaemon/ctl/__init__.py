"""`leddctl`, a D-Bus client like any other."""
