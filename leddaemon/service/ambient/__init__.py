"""Ambient light. dimmer.py says how bright an LED should be, and runner.py acts on it."""
