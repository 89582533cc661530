"""Indicators: the board's state on the LEDs.

evidence.py judges readings, life.py says what follows from that, and runner.py acts on it.
"""
