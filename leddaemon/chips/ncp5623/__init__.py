"""The NCP5623 family: three outputs that share one current step, each with its own PWM."""
