"""Indicators, which show the state of the board on the LEDs.

condition_set.py works out whether an indicator's conditions are true, state_machine.py decides from that
whether the indicator is active, and controller.py plays the patterns and applies the limits of active ones.
"""
