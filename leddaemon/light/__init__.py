"""Decides what the LEDs show. Nothing here does I/O or reads a clock: the time is passed as an argument."""
