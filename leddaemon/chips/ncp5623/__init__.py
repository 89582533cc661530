"""Drives the NCP5623 family, whose three outputs share one current step and each have their own PWM.

| File | What it does |
|---|---|
| `driver` | Holds the settings, and decides what to send next, using all the files below |
| `keys` | Parses and checks the configuration keys |
| `registers` | States the datasheet's facts: the currents, and the timing of the chip's own ramps |
| `chip` | Tracks the chip's state, and gives the I2C frames that change it safely |
| `current_mixer` | Converts a light to the nearest step and PWMs that the current limits allow |
| `fade`, `smooth_fade`, `hardware_fade` | Plan the writes and ramps that make up a fade |
| `fade_line` | Describes the ideal course of a smooth fade, and finds the levels nearest to it |
"""
