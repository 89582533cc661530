"""The only code that touches devices: thin, blocking, and run off the event loop."""
