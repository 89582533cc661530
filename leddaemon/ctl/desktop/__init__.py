"""`leddctl desktop`: unread desktop notifications on the LED.

`monitor` sees them on the session bus, `rules` picks a light for each, `unread` keeps those that nobody has
dismissed, and `relay` has the daemon show them, unless `do_not_disturb` forbids it.
`gnome` finds the dismissals that GNOME Shell does not announce.
"""
