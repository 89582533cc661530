"""Our own D-Bus interfaces. Each turns calls into requests to the service."""
