"""An LED service for Linux. Its interface is D-Bus; no Python name but `__version__` is public."""

__version__ = "1.3.0"
