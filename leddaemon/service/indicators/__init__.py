"""Indicators: the board's state on the LEDs. decision.py says which are active, and runner.py acts on it."""
