"""Strips and rings of addressable pixels on SPI. An LED is a set of a strip's pixels.

keys.py         checks the keys of the configuration
pixel_mixer.py  turns a light into the levels of one pixel, within its share of the limit
frames.py       turns the levels of all pixels into the bytes on the wire
driver.py       holds the settings, decides when a frame is sent, and switches the strip's power
"""
