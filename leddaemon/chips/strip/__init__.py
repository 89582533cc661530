"""Strips and rings of addressable pixels on SPI. An LED is a set of a strip's pixels.

settings.py     reads the configuration, and shares the current limit among the pixels
pixel_mixer.py  turns a light into the levels of one pixel, within its share of the limit
frames.py       turns the levels of all pixels into the bytes on the wire
driver.py       decides when a frame is sent, and switches the strip's power
"""
