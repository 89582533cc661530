"""The D-Bus transport: the connection, dispatch and the standard interfaces. It knows nothing of LEDs."""
