"""The sources of information about the board, such as systemd, the network, the battery and files.

base.py defines what a source is. Each kind of condition has a module with its source and the parser of its
configuration key.
"""
