"""`leddctl desktop`: unread desktop notifications on the LED."""
