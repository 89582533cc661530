"""Reads TOML files and checks their keys, for the daemon's configuration and the desktop rules."""
