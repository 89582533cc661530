"""Strips and rings of addressable pixels on SPI. An LED is a set of pixels that show one colour.

settings.py  reads the keys
setup.py     holds them, and shares out the current limit
mixing.py    turns a light into the levels of one pixel, within the current limit
frames.py    turns the levels of all pixels into the bytes on the wire
driver.py    decides when a frame is sent, and switches the strip's power
"""
