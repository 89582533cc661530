"""The daemon as part of a system: logs, systemd, stored state, and the kernel's LED class."""
