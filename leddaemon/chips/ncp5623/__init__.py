"""The NCP5623 family: three outputs that share one current step, each with its own PWM.

| File | Its job |
|---|---|
| `registers`, `ramp` | The datasheet's facts: commands, currents, and the timing of the chip's own ramps |
| `chip` | The states that the chip can be in, and the frames that take it from one to another |
| `mixing`, `hue` | From a light to the nearest levels that the limits allow |
| `fade`, `smooth_fade`, `hardware_fade` | Which levels and ramps make a fade, and when |
| `fade_line`, `fade_choice` | A smooth fade's ideal course, and the levels nearest to it |
| `driver` | Follows the cues with all of these |
| `setup`, `settings` | What is configured, and how it is read |
"""
