"""D-Bus. No other package imports dbus-next."""
